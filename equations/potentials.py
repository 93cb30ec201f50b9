"""Models that were copied from release 0.1.0 import this."""

from kaup.relativity import potential

__all__ = ["potential"]
