find_sources(sources ${CMAKE_CURRENT_SOURCE_DIR})
add_library(mpsense_core STATIC ${sources})
target_link_libraries(mpsense_core
  PUBLIC mpsense_common fmt::fmt nlohmann_json::nlohmann_json Threads::Threads
  PRIVATE spdlog::spdlog tomlplusplus::tomlplusplus Eigen3::Eigen Boost::headers LibArchive::LibArchive
          SQLite::SQLite3 PNG::PNG PkgConfig::FFTW PkgConfig::HWY PkgConfig::SNDFILE
          ${FFTW_THREADS_LIBRARY} ${LIQUID_LIBRARY})
# An optional library's own flags are kept to the one file that includes it.
function(use_if_found library source)
  if(${library}_FOUND)
    set_source_files_properties(${CMAKE_CURRENT_SOURCE_DIR}/${source} PROPERTIES
                                COMPILE_OPTIONS "${${library}_CFLAGS};-DMPSENSE_HAS_${library}")
    target_link_libraries(mpsense_core PRIVATE ${${library}_LINK_LIBRARIES})
  endif()
endfunction()
use_if_found(MOSQUITTO fleet/mqtt_link.cpp)
use_if_found(LIBPQ fleet/postgres.cpp)
group_sources(mpsense_core
  signals "^(correlator|dsp|sources/(radio|sim))/|/sample_format" -O3
  sensing "^(sensing|scan|model)/" -O3
  files "^(base|sources)/" -O1
  questions "^history/(channel_view|fold|free_spans|moments|occupancy|pack|proof|report_rows|tiles|timeline)" -O2
  results "." -O1)
if(MPSENSE_SANITIZE STREQUAL thread AND MPSENSE_FEW_UNITS)
  # Sanitizer builds are not optimised, since that triples their time, but the threaded tests have to keep pace.
  foreach(unit signals sensing)
    set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/mpsense_core.dir/Unity/unity_${unit}_cxx.cxx
                                PROPERTIES COMPILE_OPTIONS -O1)
  endforeach()
  set_source_files_properties(dsp/vectors.cpp correlator/mp/cell_sums.cpp PROPERTIES COMPILE_OPTIONS -O1)
elseif(MPSENSE_SANITIZE STREQUAL thread)
  target_compile_options(mpsense_core PRIVATE -O1)
endif()
