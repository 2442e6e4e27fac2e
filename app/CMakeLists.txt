find_sources(sources options sensor service)
add_library(mpsense_app STATIC ${sources})
target_link_libraries(mpsense_app PUBLIC mpsense_core PRIVATE mpsense_hw CLI11::CLI11)
if(HTTPLIB_FOUND)
  set_source_files_properties(service/metrics_server.cpp PROPERTIES COMPILE_OPTIONS "${HTTPLIB_CFLAGS};-DMPSENSE_HAS_HTTPLIB")
  target_link_libraries(mpsense_app PRIVATE ${HTTPLIB_LINK_LIBRARIES})
endif()
group_sources(mpsense_app app "." -O1)

find_sources(commands ${CMAKE_CURRENT_SOURCE_DIR}/cli)
add_executable(mpsense ${commands})
target_link_libraries(mpsense PRIVATE mpsense_app)
group_sources(mpsense commands "." -O1)
add_dependencies(programs mpsense)

# Programs look for resources in ../share/mpsense, in the build folder as in an installation.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/resources ${PROJECT_BINARY_DIR}/share/mpsense SYMBOLIC)
