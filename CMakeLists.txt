cmake_minimum_required(VERSION 3.25)
project(mpsense VERSION 0.1.0 LANGUAGES C CXX
        DESCRIPTION "Spectrum sensor built on a margin-propagation correlator")

option(MPSENSE_TESTS "Build the tests and benchmarks" OFF)
option(MPSENSE_WERROR "Treat warnings as errors" OFF)
set(MPSENSE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as thread or address,undefined")

include(GNUInstallDirs)
include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)

add_custom_target(programs)
add_subdirectory(core)
add_subdirectory(hw)
add_subdirectory(app)
add_subdirectory(tests/virtual_radio)
if(MPSENSE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
