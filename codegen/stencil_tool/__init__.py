"""Finite-difference formulae to read, analyse or paste: what `kaup stencil` prints."""

from .differences import Stencil, stencil
from .expansion import taylor

__all__ = ["Stencil", "stencil", "taylor"]
