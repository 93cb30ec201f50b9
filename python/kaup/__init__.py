"""Kaup turns PDEs written in SymPy into fast, verified C++ solvers."""
