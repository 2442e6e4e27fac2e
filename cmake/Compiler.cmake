# Language level, warnings and output folders. No -march flag: Highway picks the instruction set at run time.
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)
set(CMAKE_INSTALL_RPATH $ORIGIN/../lib)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

option(CMAKE_UNITY_BUILD "Compile many sources as one file, since most of the time goes to the headers" ON)
option(MPSENSE_FEW_UNITS "Join a target's folders in one file. That shortens a first build, and slows the next ones" ON)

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
target_link_libraries(mpsense_common INTERFACE fmt::fmt nlohmann_json::nlohmann_json Threads::Threads)
target_compile_definitions(mpsense_common INTERFACE MPSENSE_VERSION="${PROJECT_VERSION}" FMT_SHARED)
# Structs here give every member a default, so leaving members out of an initialiser is deliberate.
target_compile_options(mpsense_common INTERFACE -Wall -Wextra -Wshadow -Wpedantic -Wno-missing-field-initializers
                       $<$<BOOL:${MPSENSE_WERROR}>:-Werror>)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # Collecting its garbage only past 600 MB makes GCC a tenth quicker. A file whose flags do not suit the precompiled
  # header simply does without it.
  add_compile_options(--param=ggc-min-heapsize=600000)
  set(CMAKE_PCH_WARN_INVALID OFF)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
  # Clang would refuse the precompiled header in a file that is optimised differently, and warns of libstdc++'s own code.
  add_compile_options("SHELL:-Xclang -fno-validate-pch" -Wno-deprecated-declarations)
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
  # GCC 12 raises these inside its own std::string, std::optional and AVX-512 headers.
  target_compile_options(mpsense_common INTERFACE -Wno-restrict -Wno-maybe-uninitialized)
endif()
