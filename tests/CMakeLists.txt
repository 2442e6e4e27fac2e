find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
find_package(benchmark REQUIRED)
include(GoogleTest)

find_sources(support ${CMAKE_CURRENT_SOURCE_DIR}/support)
add_library(mpsense_test_support STATIC ${support})
target_link_libraries(mpsense_test_support PUBLIC mpsense_app GTest::gmock)
group_sources(mpsense_test_support support "." -O0)

find_sources(tests ${CMAKE_CURRENT_SOURCE_DIR}/core ${CMAKE_CURRENT_SOURCE_DIR}/hw ${CMAKE_CURRENT_SOURCE_DIR}/app)
# A sanitizer build takes only the files that hold its suites, which are regular expressions over the tests' names.
set(MPSENSE_SUITES "" CACHE STRING "Build only the test files that hold these tests")
if(MPSENSE_SUITES)
  string(REPLACE "." ", " in_source "${MPSENSE_SUITES}")
  string(REPLACE "^" "" in_source "${in_source}")
  foreach(source IN LISTS tests)
    file(STRINGS ${source} found REGEX "^(RC_G)?TEST.*(${in_source})" LIMIT_COUNT 1)
    if(NOT found AND source MATCHES "_test.cpp$")
      list(REMOVE_ITEM tests ${source})
    endif()
  endforeach()
endif()
add_executable(mpsense_tests ${tests})
target_link_libraries(mpsense_tests PRIVATE mpsense_test_support GTest::gmock_main rapidcheck PkgConfig::HWY
                      SQLite::SQLite3 PkgConfig::UHD)
target_compile_options(mpsense_tests PRIVATE -O0)
target_compile_definitions(mpsense_tests PRIVATE MPSENSE_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
# The public names would clash with the library's own in one unit.
group_sources(mpsense_tests api "^app/api/" -O0 inputs "^core/(base|sources|formats|history|planning|fleet)/" -O0 sensing "^core/" -O0 programs "." -O0)
add_dependencies(mpsense_tests programs)
# Virtual radios run on simulated time. Debian's own drivers cannot, so their tests have the machine to themselves.
set(real_time "RealTime*")
gtest_discover_tests(mpsense_tests DISCOVERY_TIMEOUT 60 TEST_FILTER "-${real_time}" PROPERTIES TIMEOUT 300)
gtest_discover_tests(mpsense_tests DISCOVERY_TIMEOUT 60 TEST_FILTER ${real_time} PROPERTIES TIMEOUT 300 RUN_SERIAL ON)

add_test(NAME Layout.EveryIncludeRunsTheRightWay COMMAND ${CMAKE_COMMAND} -DROOT=${PROJECT_SOURCE_DIR}
         -DRULES=${PROJECT_BINARY_DIR}/layout.txt -P ${PROJECT_SOURCE_DIR}/cmake/CheckLayout.cmake)
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/wrong_way/core/history/reader.h "#include \"core/fleet/uplink.h\"\n")
add_test(NAME Layout.AnIncludeThatRunsTheWrongWayIsNamed COMMAND ${CMAKE_COMMAND}
         -DROOT=${CMAKE_CURRENT_BINARY_DIR}/wrong_way -DRULES=${PROJECT_BINARY_DIR}/layout.txt
         -P ${PROJECT_SOURCE_DIR}/cmake/CheckLayout.cmake)
set_tests_properties(Layout.AnIncludeThatRunsTheWrongWayIsNamed PROPERTIES
                     PASS_REGULAR_EXPRESSION "reader.h: core/history may not use core/fleet")

if(MPSENSE_PYTHON)
  add_test(NAME Python COMMAND ${Python_EXECUTABLE} -m pytest -q --tb=short -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/app/python)
  set_tests_properties(Python PROPERTIES TIMEOUT 300 ENVIRONMENT
    "PYTHONPATH=${PROJECT_BINARY_DIR}/python;MPSENSE=$<TARGET_FILE:mpsense>;MPLBACKEND=agg;PYTHONDONTWRITEBYTECODE=1")
endif()

if(NOT MPSENSE_SANITIZE)
  add_test(NAME Installed.TheExampleBuildsAndRunsAgainstIt COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/app/api/installed
           ${PROJECT_BINARY_DIR} ${CMAKE_CXX_COMPILER} "-DCMAKE_EXE_LINKER_FLAGS=${CMAKE_EXE_LINKER_FLAGS}")
  find_sources(usb_radios ${CMAKE_CURRENT_SOURCE_DIR}/shims/usb)
  add_library(usb_radios MODULE ${usb_radios})
  find_sources(spi_adapters ${CMAKE_CURRENT_SOURCE_DIR}/shims/spi)
  add_library(spi_adapters MODULE ${spi_adapters})
  pkg_check_modules(LIBUSB REQUIRED libusb-1.0)
  target_include_directories(spi_adapters SYSTEM PRIVATE ${LIBUSB_INCLUDE_DIRS})
  # It also answers to the name of the SUB-20's library.
  set_target_properties(spi_adapters PROPERTIES OUTPUT_NAME sub UNITY_BUILD ON)
  foreach(shim usb_radios spi_adapters)
    target_link_libraries(${shim} PRIVATE mpsense_for_modules)
    target_link_options(${shim} PRIVATE LINKER:--exclude-libs,ALL LINKER:--as-needed)
    set_target_properties(${shim} PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
    add_dependencies(mpsense_tests ${shim})
  endforeach()

  find_sources(benchmarks ${CMAKE_CURRENT_SOURCE_DIR}/bench)
  add_executable(mpsense_bench ${benchmarks})
  target_link_libraries(mpsense_bench PRIVATE mpsense_test_support benchmark::benchmark PkgConfig::FFTW PkgConfig::HWY)
  target_compile_definitions(mpsense_bench PRIVATE MPSENSE_BENCH="${CMAKE_CURRENT_SOURCE_DIR}/bench")
  group_sources(mpsense_bench bench "." -O2)
  add_dependencies(mpsense_bench programs usb_radios)
endif()

if(MPSENSE_GUI)
  find_package(Qt6 REQUIRED COMPONENTS Test)
  find_program(XVFB_RUN xvfb-run REQUIRED)
  file(GLOB gui_tests CONFIGURE_DEPENDS gui/*_test.cpp)
  add_executable(mpsense_gui_tests ${gui_tests})
  target_link_libraries(mpsense_gui_tests PRIVATE mpsense_gui mpsense_test_support Qt6::Test)
  target_compile_options(mpsense_gui_tests PRIVATE -O0)
  target_compile_definitions(mpsense_gui_tests PRIVATE MPSENSE_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
  group_sources(mpsense_gui_tests gui "." -O0)
  add_dependencies(mpsense_gui_tests programs)
  add_test(NAME Window COMMAND ${XVFB_RUN} -a -s "-screen 0 1920x1080x24 -nolisten tcp" $<TARGET_FILE:mpsense_gui_tests>)
  set_tests_properties(Window PROPERTIES TIMEOUT 300 RUN_SERIAL ON ENVIRONMENT QT_QPA_PLATFORM=xcb)

  add_executable(mpsense_gui_bench gui/window_bench.cpp)
  target_link_libraries(mpsense_gui_bench PRIVATE mpsense_gui mpsense_test_support)
endif()
