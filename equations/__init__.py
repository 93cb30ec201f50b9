"""The shipped models and potentials."""
