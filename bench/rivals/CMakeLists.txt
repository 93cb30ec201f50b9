cmake_minimum_required(VERSION 3.22)
project(kaup_rivals LANGUAGES C CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
find_package(CLI11 REQUIRED)
find_package(fmt REQUIRED)
find_path(HYPRE_INCLUDE_DIR HYPRE_struct_ls.h PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE REQUIRED)

add_executable(hypre_poisson hypre_poisson.cpp)
target_compile_features(hypre_poisson PRIVATE cxx_std_20)
target_compile_options(hypre_poisson PRIVATE -Wall -Wextra)
target_include_directories(hypre_poisson SYSTEM PRIVATE ${HYPRE_INCLUDE_DIR})
target_link_libraries(hypre_poisson PRIVATE ${HYPRE_LIBRARY} MPI::MPI_CXX CLI11::CLI11 fmt::fmt)
