# The virtual radio, as a module for each driver library. Users try it too, so every build has it.
add_library(mpsense_virtual_radio STATIC fault_script.cpp radio_model.cpp virtual_radio.cpp)
target_link_libraries(mpsense_virtual_radio PUBLIC mpsense_for_modules ${CMAKE_DL_LIBS})
file(APPEND ${PROJECT_BINARY_DIR}/layout.txt "hw/virtual_radio core/base core/dsp core/model core/sources\n")
foreach(library uhd soapy)
  string(TOUPPER ${library} package)
  add_library(mpsense_virtual_${library} MODULE ${library}_module.cpp)
  target_link_libraries(mpsense_virtual_${library} PRIVATE mpsense_virtual_radio PkgConfig::${package})
  # This lets the compiler vectorise the clipping of samples, which otherwise takes a core at 200 MS/s.
  target_compile_options(mpsense_virtual_${library} PRIVATE -fno-trapping-math)
  # The module's copy of the core stays private, and its code stays loaded while the driver refers to it.
  target_link_options(mpsense_virtual_${library} PRIVATE LINKER:--exclude-libs,ALL LINKER:-z,nodelete)
  set_target_properties(mpsense_virtual_${library} PROPERTIES OUTPUT_NAME mpsense_virtual
                        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/mpsense/${library})
  add_dependencies(programs mpsense_virtual_${library})
endforeach()
target_sources(mpsense_virtual_uhd PRIVATE virtual_clock.cpp)
