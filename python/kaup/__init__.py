"""Kaup turns PDEs written in SymPy into fast, verified C++ solvers."""

__version__ = "0.1.0"
