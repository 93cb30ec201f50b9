"""The generator: from a model in SymPy to C++ kernels."""
