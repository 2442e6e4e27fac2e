find_package(Qt6 6.4 REQUIRED COMPONENTS Widgets Svg PrintSupport Concurrent)
include(${PROJECT_SOURCE_DIR}/cmake/Qwt.cmake)

find_sources(sources ${CMAKE_CURRENT_SOURCE_DIR})
list(FILTER sources EXCLUDE REGEX "/main.cpp$")
add_library(mpsense_gui STATIC ${sources})
target_link_libraries(mpsense_gui PUBLIC mpsense_app qwt)
target_compile_definitions(mpsense_gui PUBLIC QT_NO_KEYWORDS)
find_package(Qt6 QUIET COMPONENTS Multimedia)
if(TARGET Qt6::Multimedia)
  target_link_libraries(mpsense_gui PRIVATE Qt6::Multimedia)
  target_compile_definitions(mpsense_gui PRIVATE MPSENSE_HAS_SOUND)
else()
  message(STATUS "Qt Multimedia was not found, so the window cannot play sound; install qt6-multimedia-dev")
endif()
group_sources(mpsense_gui window "." -O2)

add_executable(mpsense-gui main.cpp)
target_link_libraries(mpsense-gui PRIVATE mpsense_gui)
add_dependencies(programs mpsense-gui)

# The Help menu looks for the manual in ../share/doc/mpsense, in the build folder as in an installation.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share/doc/mpsense)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/docs ${PROJECT_BINARY_DIR}/share/doc/mpsense/docs SYMBOLIC)
