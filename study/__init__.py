"""Repeats the results chapter of Mundim (2010), then the same binaries with Kaup's own scheme."""
