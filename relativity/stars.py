"""Gives a model [[star]], with the tracker, the waves and a criterion for refinement."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import TypeAlias

import sympy as sp

from kaup import D, Model, Selectable, grad, laplacian
from kaup.codegen.declarations import as_real, caller
from kaup.codegen.errors import ModelError

from .balance import imbalances
from .roles import HALF_MAXIMUM_WIDTH, TINY, cast_column, cast_gauges
from .sink import share_not_sunk
from .static_star import declare_star

Complex: TypeAlias = sp.Expr | Sequence[sp.Expr]


def boson_stars(
    model: Model,
    *,
    phi: Complex,
    Pi: Complex,
    lapse: sp.Expr,
    potential: Selectable,
    psi: sp.Expr | None = None,
    shift: Sequence[sp.Expr] | None = None,
    a: sp.Expr | None = None,
) -> None:
    """Each [[star]] of the parameter file is added to these fields at t = 0, and then followed.

    The metric is -lapse^2 dt^2 + psi^4 (dx + shift dt)^2, and Pi is psi^6/lapse times phi's rate along the
    normal. In three dimensions `lapse` may also be a field divided by psi. A spherical model needs no shift.
    If its radius is areal it gives `a`, the root of g_RR, in place of `psi`, and Pi has a in place of psi^6.
    """
    declared = model._declared
    if "phi1" in declared.roles:
        raise ModelError(caller(), "this model already has its stars: call boson_stars once")
    if not (isinstance(potential, Selectable) and potential.key.name in declared.functions):
        raise ModelError(caller(), "potential must come from kaup.relativity.potential or model.function")
    phi, Pi, lapse = _parts(model, "phi", phi), _parts(model, "Pi", Pi), as_real(lapse)
    fields = {"phi1": phi[0], "phi2": phi[1], "Pi1": Pi[0], "Pi2": Pi[1]}
    fields |= _metric(model, lapse, psi, shift, a)
    declared.roles |= {role: declared.name_of(field) for role, field in fields.items()}
    if len(set(fields.values())) < len(fields):
        raise ModelError(caller(), "each of phi, Pi, lapse, psi and shift needs fields of its own")

    is_spherical = len(model.coordinates) == 1
    model.physics = "spherical" if is_spherical else "cfa"
    # The C++ takes the first function for the potential.
    declared.functions = {potential.key.name: declared.functions[potential.key.name]} | declared.functions
    declare_star(model, potential)
    points = model.parameter("points_per_star", 8, "under [refine], the points across a star's half maximum")

    def finish() -> None:
        cast_column(model, "alpha_min", "minimum", lapse)
        modulus = sp.sqrt(phi[0] ** 2 + phi[1] ** 2)
        if is_spherical:
            # A spherical star's peak is at the centre, where this is the Laplacian.
            bends = [3 * D(part, model.coordinates[0], 2) for part in phi]
            peak = _centre_column(model, modulus)
        else:
            bends, peak = list(map(laplacian, phi)), cast_column(model, "phi_max", "maximum", modulus)
            _cast_momenta(model, phi, Pi)
            if errors := imbalances(model, fields, potential):
                cast_gauges(model, "imbalance", errors)
        # A star's phase and a long orbit's places drift harmlessly.
        conserved = [
            each.symbol for each in declared.diagnostics if each.name in ("adm_mass", "noether_charge")
        ]
        if not declared.judged:
            model.judge(*conserved, peak)
        bend = sp.sqrt(bends[0] ** 2 + bends[1] ** 2)
        width = HALF_MAXIMUM_WIDTH * sp.sqrt((peak + TINY) / (bend + TINY**4))
        # What a sink leaves of a star weighs less, and so does its error.
        model.refine(width / points / share_not_sunk(model) ** sp.Rational(1, 4))

    declared.finishers.append(finish)


def _parts(model: Model, what: str, field: Complex) -> tuple[sp.Expr, sp.Expr]:
    parts = model._declared.parts_of(field) or field
    if not (isinstance(parts, Sequence) and len(parts) == 2):
        raise ModelError(caller(), f"{what} must be a complex field, or its real and imaginary parts")
    return parts[0], parts[1]


def _metric(
    model: Model, lapse: sp.Expr, psi: sp.Expr | None, shift: Sequence[sp.Expr] | None, a: sp.Expr | None
) -> dict[str, sp.Expr]:
    if len(model.coordinates) == 1:
        if (psi is None) == (a is None):
            raise ModelError(caller(), "give psi if the radius is isotropic, or else a if it is areal")
        return {"alpha": lapse, **({"psi": psi} if a is None else {"a": a})}
    if len(model.coordinates) == 2:
        raise ModelError(caller(), "stars need three coordinates, or one for a spherical model")
    if psi is None or a is not None or not isinstance(shift, Sequence | sp.MatrixBase) or len(shift) != 3:
        raise ModelError(caller(), "in three dimensions give psi and a shift of three fields, and no a")
    weighted = lapse * as_real(psi)
    is_weighted = weighted != psi and weighted in model._declared.fields
    fields = {"alpha_psi": weighted} if is_weighted else {"alpha": lapse}
    return fields | {"psi": psi} | {f"beta_{axis}": each for axis, each in zip("xyz", shift, strict=True)}


def _centre_column(model: Model, modulus: sp.Expr) -> sp.Symbol:
    for column in model._declared.diagnostics:
        if column.expression == modulus and column.kind == "probe" and column.point == (0,):
            return column.symbol
    return cast_column(model, "phi_max", "maximum", modulus)


def _cast_momenta(model: Model, phi: Sequence[sp.Expr], Pi: Sequence[sp.Expr]) -> None:
    """What circular orbits and the quadrupole formula need."""
    x = sp.Matrix(model.coordinates)
    momentum = -(Pi[0] * grad(phi[0]) + Pi[1] * grad(phi[1]))
    for name, vector in {"momentum": momentum, "angular_momentum": x.cross(momentum)}.items():
        for axis, component in zip("xyz", vector, strict=True):
            cast_column(model, f"{name}_{axis}", "integral", component)
    for i, j in combinations_with_replacement(range(3), 2):
        rate = momentum[i] * x[j] + momentum[j] * x[i]
        cast_column(model, f"quadrupole_rate_{'xyz'[i]}{'xyz'[j]}", "integral", rate)
