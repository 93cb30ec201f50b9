// Stands in for generated code, so that CMake records how such code is compiled and linked.
