add_folder(sensor COLD USES base dsp model correlator sources sensing modulation availability scan formats radio ic
           instruments)
add_folder(api COLD USES base dsp model correlator sources availability formats sensor)
target_include_directories(mpsense_api PUBLIC api/include)
add_folder(api_history COLD USES base model availability history planning fleet sensor api)
add_folder(options COLD USES base model sources availability scan events history fleet sensor LINKS CLI11::CLI11)
include(serve/Serve.cmake)
add_folder(service COLD USES base dsp model sources modulation availability scan formats events locating history planning fleet
           study instruments sensor options serve)
add_folder(cli COLD USES base dsp model correlator sources sensing modulation availability scan formats events locating history
           planning fleet study radio ic instruments sensor options serve service)

# add_shared_library(TARGET FILE_NAME EXPORTED_NAME FOLDER...)
function(add_shared_library target name exported)
  list(TRANSFORM ARGN PREPEND mpsense_ OUTPUT_VARIABLE folders)
  add_library(${target} SHARED)
  target_link_libraries(${target} PRIVATE ${folders})
  target_link_options(${target} PRIVATE LINKER:-Bsymbolic-functions,--as-needed)
  if(NOT MPSENSE_SANITIZE)
    target_link_options(${target} PRIVATE LINKER:--no-undefined)
  endif()
  target_include_directories(${target} INTERFACE $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/api/include>
                             $<INSTALL_INTERFACE:include>)
  target_compile_features(${target} INTERFACE cxx_std_20)
  set_target_properties(${target} PROPERTIES OUTPUT_NAME ${name} EXPORT_NAME ${exported} INSTALL_RPATH $ORIGIN
                        SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endfunction()

# The library is two files, so that a sensor with no history or fleet links neither SQLite, libpq nor Mosquitto.
add_shared_library(libmpsense mpsense sensor base dsp model correlator sources sensing modulation availability
                   scan formats events locating radio ic instruments sensor api)
add_shared_library(libmpsense_history mpsense-history mpsense history planning fleet api_history)
target_link_libraries(libmpsense_history PUBLIC libmpsense)

# What the command line, the window and Python share beside the library.
add_library(mpsense_app STATIC)
target_link_libraries(mpsense_app PUBLIC mpsense_common libmpsense_history PRIVATE mpsense_study mpsense_options
                      mpsense_serve mpsense_service)
target_link_options(mpsense_app INTERFACE LINKER:--as-needed)

add_executable(mpsense)
target_link_libraries(mpsense PRIVATE mpsense_cli mpsense_app)
add_dependencies(programs mpsense)

file(APPEND ${PROJECT_BINARY_DIR}/layout.txt "app/python core/base core/correlator core/history core/sources app/sensor "
     "core/availability core/modulation core/locating app/api app/options app/service\n")
if(MPSENSE_PYTHON)
  add_subdirectory(python)
endif()

# The library looks for its resources in ../share/mpsense, in the build folder as in an installation.
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/share)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/resources ${PROJECT_BINARY_DIR}/share/mpsense SYMBOLIC)
