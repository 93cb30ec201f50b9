"""Models that were copied from release 0.1.0 import this."""

from kaup.relativity.static_star import declare_star

__all__ = ["declare_star"]
