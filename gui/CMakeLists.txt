find_package(Qt6 6.4 REQUIRED COMPONENTS Widgets Svg PrintSupport Concurrent)
include(${PROJECT_SOURCE_DIR}/cmake/Qwt.cmake)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main.cpp$")
add_library(mpsense_gui STATIC ${sources})
target_link_libraries(mpsense_gui PUBLIC mpsense_app qwt)
target_compile_definitions(mpsense_gui PUBLIC QT_NO_KEYWORDS)
group_sources(mpsense_gui window "." -O2)

add_executable(mpsense-gui main.cpp)
target_link_libraries(mpsense-gui PRIVATE mpsense_gui)
add_dependencies(programs mpsense-gui)
