"""Boson stars, punctures and apparent horizons, for any model of conformally flat or spherical gravity."""

from .bowen_york import punctures
from .horizons import apparent_horizons
from .potentials import potential
from .stars import boson_stars

__all__ = ["apparent_horizons", "boson_stars", "potential", "punctures"]
