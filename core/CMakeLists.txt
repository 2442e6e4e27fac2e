find_sources(sources ${CMAKE_CURRENT_SOURCE_DIR})
add_library(mpsense_core STATIC ${sources})
target_link_libraries(mpsense_core
  PUBLIC mpsense_common fmt::fmt nlohmann_json::nlohmann_json Threads::Threads
  PRIVATE spdlog::spdlog tomlplusplus::tomlplusplus Eigen3::Eigen Boost::headers LibArchive::LibArchive
          SQLite::SQLite3 PNG::PNG PkgConfig::FFTW PkgConfig::HWY PkgConfig::SNDFILE
          ${FFTW_THREADS_LIBRARY} ${LIQUID_LIBRARY})
group_by_folder(mpsense_core)
if(HTTPLIB_FOUND)
  # The library's own flags are kept to the one file that includes it.
  set_source_files_properties(${CMAKE_CURRENT_SOURCE_DIR}/output/health/metrics_server.cpp PROPERTIES
                              COMPILE_OPTIONS "${HTTPLIB_CFLAGS};-DMPSENSE_HAS_HTTPLIB")
  target_link_libraries(mpsense_core PRIVATE ${HTTPLIB_LINK_LIBRARIES})
endif()
if(MPSENSE_SANITIZE STREQUAL thread)
  # Sanitizer builds are not optimised, since that triples their time, but the threaded tests have to keep pace.
  target_compile_options(mpsense_core PRIVATE -O1)
endif()
