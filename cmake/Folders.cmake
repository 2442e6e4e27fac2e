# How a folder of sources becomes a target, and how its files are joined and optimised.

# All the .cpp files under the given folders.
function(find_sources variable)
  list(TRANSFORM ARGN APPEND /*.cpp OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

# group_sources(TARGET [UNIT PATTERN OPTIMISATION]...)
# In a unity build, the sources whose path matches a pattern are compiled as one file; without MPSENSE_FEW_UNITS, as one
# for each folder. Code that never touches a sample is optimised less, which saves a third of its time. Highway's
# kernels include themselves once for each instruction set, so they stay apart.
function(group_sources target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    cmake_path(RELATIVE_PATH source OUTPUT_VARIABLE relative)
    set(units ${ARGN} ${folder} "." -O3)
    while(TRUE)
      list(POP_FRONT units unit pattern optimisation)
      if(relative MATCHES ${pattern})
        break()
      endif()
    endwhile()
    if(NOT MPSENSE_FEW_UNITS)
      string(APPEND unit _${folder})
    endif()
    file(STRINGS ${source} kernel REGEX "foreach_target" LIMIT_COUNT 1)
    set(compiled ${source})
    if(kernel)
      set_source_files_properties(${source} PROPERTIES SKIP_PRECOMPILE_HEADERS ON)
    endif()
    if(CMAKE_UNITY_BUILD AND NOT kernel)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${unit})
      set(compiled ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/${target}.dir/Unity/unity_${unit}_cxx.cxx)
    endif()
    if(CMAKE_BUILD_TYPE STREQUAL Release)
      set_source_files_properties(${compiled} PROPERTIES COMPILE_OPTIONS ${optimisation})
    elseif(MPSENSE_SANITIZE STREQUAL thread AND optimisation STREQUAL -O3)
      # Sanitizer builds are not optimised, since that triples their time, but the threaded tests have to keep pace.
      set_source_files_properties(${compiled} PROPERTIES COMPILE_OPTIONS -O1)
    endif()
  endforeach()
endfunction()

# Every folder starts with these headers, so reading them once saves a fifth of a first build. ccache cannot cache what
# uses a precompiled header, and saves more than that later, so it goes first.
if(NOT CCACHE)
  file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/nothing.cpp CONTENT "")
  add_library(mpsense_headers OBJECT ${PROJECT_BINARY_DIR}/nothing.cpp)
  set_target_properties(mpsense_headers PROPERTIES UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
  target_link_libraries(mpsense_headers PRIVATE mpsense_common)
  target_precompile_headers(mpsense_headers PRIVATE <algorithm> <chrono> <complex> <condition_variable> <deque> <filesystem>
                            <functional> <map> <mutex> <ranges> <set> <thread> <fmt/format.h> <nlohmann/json.hpp>)
endif()

# add_folder(NAME [USES FOLDER...] [LINKS LIBRARY...] [FAST PATTERN] [COLD])
# Makes the target mpsense_NAME of the folder NAME. Its files may include those of the folders that it USES, which must
# have been added already, and no others: the test Layout checks that. Sources that match FAST handle samples.
# A COLD folder only sets things up, and is hardly optimised.
function(add_folder name)
  cmake_parse_arguments(PARSE_ARGV 1 folder COLD FAST "USES;LINKS")
  find_sources(sources ${CMAKE_CURRENT_SOURCE_DIR}/${name})
  add_library(mpsense_${name} OBJECT ${sources})
  target_link_libraries(mpsense_${name} PUBLIC mpsense_common PRIVATE ${folder_LINKS})
  file(RELATIVE_PATH rule ${PROJECT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR}/${name})
  set_target_properties(mpsense_${name} PROPERTIES MPSENSE_FOLDER ${rule})
  foreach(used IN LISTS folder_USES)
    get_target_property(path mpsense_${used} MPSENSE_FOLDER)
    string(APPEND rule " ${path}")
    target_link_libraries(mpsense_${name} PUBLIC mpsense_${used})
  endforeach()
  file(APPEND ${PROJECT_BINARY_DIR}/layout.txt "${rule}\n")
  if(folder_FAST)
    set(fast fast ${folder_FAST} -O3)
  endif()
  set(usual -O1)
  if(folder_COLD)
    set(usual -Og)
  endif()
  group_sources(mpsense_${name} ${fast} ${name} "." ${usual})
  if(TARGET mpsense_headers)
    target_precompile_headers(mpsense_${name} REUSE_FROM mpsense_headers)
  endif()
endfunction()
file(WRITE ${PROJECT_BINARY_DIR}/layout.txt "")

# use_if_found(FOLDER LIBRARY SOURCE). An optional library's own flags are kept to the one file that includes it.
function(use_if_found name library source)
  if(${library}_FOUND)
    set_property(SOURCE ${CMAKE_CURRENT_SOURCE_DIR}/${name}/${source} APPEND PROPERTY COMPILE_OPTIONS
                 ${${library}_CFLAGS} -DMPSENSE_HAS_${library} $<$<CONFIG:Release>:-O1>)
    target_link_libraries(mpsense_${name} PRIVATE ${${library}_LINK_LIBRARIES})
  endif()
endfunction()
