find_sources(sources ${CMAKE_CURRENT_SOURCE_DIR})
add_library(mpsense_hw STATIC ${sources})
target_link_libraries(mpsense_hw PUBLIC mpsense_core PRIVATE PkgConfig::UHD PkgConfig::SOAPY ${CMAKE_DL_LIBS})
group_by_folder(mpsense_hw)
