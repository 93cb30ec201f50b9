"""Boson stars, punctures and apparent horizons, for any model of conformally flat or spherical gravity."""

from .bowen_york import punctures
from .horizons import apparent_horizons
from .infinity import adm_mass, exterior_potential, lapse_falloff, wall_centre
from .potentials import potential
from .sink import interior_sink
from .stars import boson_stars

__all__ = [
    "adm_mass",
    "apparent_horizons",
    "boson_stars",
    "exterior_potential",
    "interior_sink",
    "lapse_falloff",
    "potential",
    "punctures",
    "wall_centre",
]
