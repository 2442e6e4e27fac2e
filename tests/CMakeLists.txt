find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(benchmark REQUIRED)
include(GoogleTest)

find_sources(support ${CMAKE_CURRENT_SOURCE_DIR}/support)
add_library(mpsense_test_support STATIC ${support})
target_link_libraries(mpsense_test_support PUBLIC mpsense_app GTest::gmock)
set_target_properties(mpsense_test_support PROPERTIES UNITY_BUILD ON)

find_sources(tests ${CMAKE_CURRENT_SOURCE_DIR}/core ${CMAKE_CURRENT_SOURCE_DIR}/hw ${CMAKE_CURRENT_SOURCE_DIR}/app)
add_executable(mpsense_tests ${tests})
target_link_libraries(mpsense_tests PRIVATE mpsense_test_support mpsense_hw GTest::gmock_main rapidcheck PkgConfig::HWY
                      SQLite::SQLite3)
target_compile_options(mpsense_tests PRIVATE $<$<NOT:$<BOOL:${MPSENSE_SANITIZE}>>:-O1>)
set_target_properties(mpsense_tests PROPERTIES UNITY_BUILD ON)
group_by_folder(mpsense_tests)
add_dependencies(mpsense_tests programs)
gtest_discover_tests(mpsense_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 300)

if(NOT MPSENSE_SANITIZE)
  add_library(spidev_shim MODULE shims/spidev_shim.cpp)
  target_link_libraries(spidev_shim PRIVATE mpsense_hw)
  target_link_options(spidev_shim PRIVATE LINKER:--exclude-libs,ALL)
  set_target_properties(spidev_shim PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
  add_dependencies(mpsense_tests spidev_shim)

  find_sources(benchmarks ${CMAKE_CURRENT_SOURCE_DIR}/bench)
endif()
