"""What a finite box needs in order to give the mass and the lapse that an observer at infinity measures."""

import sympy as sp

from kaup import Model

from .roles import shared_parameter


def adm_mass(model: Model, density: sp.Expr, *, conserved: bool = False) -> sp.Symbol:
    """The column adm_mass: this integral, and what the extrinsic curvature holds outside the box."""
    _exterior_gravity(model)
    model._declared.roles["mass_in_box"] = "adm_mass"
    return model.integral("adm_mass", density, conserved=conserved)


def _exterior_gravity(model: Model) -> sp.Symbol:
    model._declared.later_parameters.add("exterior_gravity")
    help_text = "0 leaves the gravity outside the box out of adm_mass and the lapse's Robin condition"
    return shared_parameter(model, "exterior_gravity", 1, help_text)
