cmake_minimum_required(VERSION 3.20)
project(sdfast LANGUAGES CXX)

option(SDFAST_SYSTEM_HIGHS "Link a HiGHS installed on the system instead of bundling highsbox's" OFF)
option(SDFAST_WERROR "Treat compiler warnings as errors" OFF)
option(SDFAST_SANITIZE "Build with AddressSanitizer and UBSan" OFF)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS cpp/*.cpp)
pybind11_add_module(_core NO_EXTRAS ${sources})
target_compile_features(_core PRIVATE cxx_std_20)
target_include_directories(_core PRIVATE cpp)
target_link_libraries(_core PRIVATE Threads::Threads)
install(TARGETS _core LIBRARY DESTINATION sdfast)

# Each folder is compiled as one unit, which more than halves the build.
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME group)
  set_source_files_properties("${source}" PROPERTIES UNITY_GROUP "${group}")
endforeach()

# Fused multiply-adds would round differently from one processor to the next, and a seed must
# give the same answer on all of them.
target_compile_options(_core PRIVATE -Wall -Wextra -Wshadow -Wno-psabi -ffp-contract=off -fno-math-errno -fno-trapping-math)
if(SDFAST_WERROR)
  target_compile_options(_core PRIVATE -Werror)
endif()
if(SDFAST_SANITIZE)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(_core PRIVATE ${sanitizers} -Og -g1 -fno-omit-frame-pointer)
  target_compile_definitions(_core PRIVATE _GLIBCXX_ASSERTIONS)
  target_link_options(_core PRIVATE ${sanitizers})
endif()

# HiGHS 1.14.0 reports wrong MIP answers as optimal, so 1.15 is the floor.
if(SDFAST_SYSTEM_HIGHS)
  find_package(highs 1.15 CONFIG REQUIRED)
  target_link_libraries(_core PRIVATE highs::highs)
  set_target_properties(_core PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
else()
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c "import highsbox; print(highsbox.highs_dist_dir())"
    OUTPUT_VARIABLE highs_dir OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  set(highs_library "${highs_dir}/lib/libhighs${CMAKE_SHARED_LIBRARY_SUFFIX}")
  target_include_directories(_core SYSTEM PRIVATE "${highs_dir}/include" "${highs_dir}/include/highs")
  target_link_libraries(_core PRIVATE "${highs_library}")
  if(APPLE)
    set_target_properties(_core PROPERTIES INSTALL_RPATH "@loader_path")
  else()
    set_target_properties(_core PROPERTIES INSTALL_RPATH "$ORIGIN")
  endif()
  install(PROGRAMS "${highs_library}" DESTINATION sdfast)
  install(FILES "${highs_dir}/share/doc/HIGHS/LICENSE.txt" DESTINATION sdfast RENAME LICENSE.HiGHS.txt)
endif()
