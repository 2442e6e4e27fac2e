# The package is laid out in the build folder, so PYTHONPATH=build/python finds it.
find_package(pybind11 2.10 CONFIG REQUIRED)
set(MPSENSE_PYTHON_FOLDER lib/python3/dist-packages/mpsense CACHE STRING "Where the package is installed, in the prefix")

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
Python_add_library(mpsense_python MODULE WITH_SOABI ${sources})
target_link_libraries(mpsense_python PRIVATE mpsense_app pybind11::headers)
target_link_options(mpsense_python PRIVATE LINKER:--exclude-libs,ALL)
group_sources(mpsense_python python "." -Og)
add_dependencies(mpsense_python mpsense_virtual_uhd mpsense_virtual_soapy)
file(RELATIVE_PATH to_libraries /${MPSENSE_PYTHON_FOLDER} /lib)
set(package ${PROJECT_BINARY_DIR}/python/mpsense)
set_target_properties(mpsense_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package}
                      INSTALL_RPATH $ORIGIN/${to_libraries})

file(GLOB scripts CONFIGURE_DEPENDS mpsense/*.py mpsense/*.pyi mpsense/py.typed)
file(MAKE_DIRECTORY ${package})
foreach(script IN LISTS scripts)
  cmake_path(GET script FILENAME name)
  file(CREATE_LINK ${script} ${package}/${name} SYMBOLIC)
endforeach()

install(TARGETS mpsense_python DESTINATION ${MPSENSE_PYTHON_FOLDER} COMPONENT python)
install(FILES ${scripts} DESTINATION ${MPSENSE_PYTHON_FOLDER} COMPONENT python)
