# For the runtime's own build and for projects that use the installed one, with KAUP_MPI set.
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(xtensor REQUIRED)
find_package(xsimd REQUIRED)
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Iconv REQUIRED) # a library of its own under conda and on macOS
if(KAUP_MPI)
  set(MPI_CXX_SKIP_MPICXX ON)
  find_package(MPI COMPONENTS C CXX)
endif()
set(HDF5_PREFER_PARALLEL ${MPI_FOUND})
# HDF5's wrapper cannot compile in a folder with a space in its path. If quiet, CMake still reads its flags.
find_package(HDF5 QUIET REQUIRED COMPONENTS C)
