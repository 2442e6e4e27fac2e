# Language level, warnings and output folders. No -march flag: Highway picks the instruction set at run time.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

option(CMAKE_UNITY_BUILD "Compile many sources as one file, since most of the time goes to the headers" ON)
option(MPSENSE_FEW_UNITS "Join several folders in each file. That halves a first build, and slows the next ones" ON)

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

add_compile_options(-fno-math-errno -fcx-limited-range -fno-semantic-interposition -ffile-prefix-map=${PROJECT_SOURCE_DIR}/=)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  # The kernels keep vectors in arrays, which SVE's, having no fixed size, do not allow. NEON serves instead.
  add_compile_definitions("HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128)")
endif()
if(MPSENSE_SANITIZE)
  add_compile_options(-fsanitize=${MPSENSE_SANITIZE} -fno-sanitize-recover=all -g1)
  add_compile_definitions(_GLIBCXX_ASSERTIONS HWY_COMPILE_ONLY_STATIC)
  add_link_options(-fsanitize=${MPSENSE_SANITIZE})
endif()

# What every target of the project shares.
add_library(mpsense_common INTERFACE)
target_include_directories(mpsense_common INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_definitions(mpsense_common INTERFACE MPSENSE_VERSION="${PROJECT_VERSION}" FMT_SHARED)
# Structs here give every member a default, so leaving members out of an initialiser is deliberate.
target_compile_options(mpsense_common INTERFACE -Wall -Wextra -Wshadow -Wpedantic -Wno-missing-field-initializers
                       $<$<BOOL:${MPSENSE_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 raises these inside its own std::string, std::optional and AVX-512 headers.
  target_compile_options(mpsense_common INTERFACE -Wno-restrict -Wno-maybe-uninitialized)
endif()

# The sources of a layer are all the .cpp files under the given folders.
function(find_sources variable)
  list(TRANSFORM ARGN APPEND /*.cpp OUTPUT_VARIABLE patterns)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  set(${variable} ${sources} PARENT_SCOPE)
endfunction()

# group_sources(TARGET [UNIT PATTERN OPTIMISATION]...)
# In a unity build, compiles each folder of a target as one file. With MPSENSE_FEW_UNITS, the sources whose path matches
# a pattern form that unit instead. Code that never touches a sample is optimised less, which saves a third of its
# time. Highway's kernels include themselves once for each instruction set, so they stay apart.
function(group_sources target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    cmake_path(ABSOLUTE_PATH source)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    cmake_path(RELATIVE_PATH source OUTPUT_VARIABLE relative)
    set(units ${ARGN})
    while(MPSENSE_FEW_UNITS AND units)
      list(POP_FRONT units unit pattern optimisation)
      if(relative MATCHES ${pattern})
        set(group ${unit})
        set(units "")
        if(CMAKE_BUILD_TYPE STREQUAL Release)
          set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/${target}.dir/Unity/unity_${unit}_cxx.cxx
                                      PROPERTIES COMPILE_OPTIONS ${optimisation})
        endif()
      endif()
    endwhile()
    file(STRINGS ${source} kernel REGEX "foreach_target" LIMIT_COUNT 1)
    if(NOT kernel)
      set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
    endif()
  endforeach()
endfunction()
