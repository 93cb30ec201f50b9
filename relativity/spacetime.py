"""What is measured in a spacetime of any shape: constraints, ADM quantities, tracks, horizons and waves."""

from collections.abc import Sequence

import sympy as sp

from kaup import D, Model, grad

from .constraints import hamiltonian_constraint, momentum_constraints
from .geometry import Geometry
from .horizons import apparent_horizons
from .infinity import adm_mass
from .roles import TINY, column_for_role

_SHELL = (sp.Rational(1, 4), sp.Rational(4, 5))  # of the way from the middle to a wall
_NEAR_A_HOLE = (
    sp.Rational(1, 4),
    sp.Rational(3, 4),
)  # of chi; einstein/slice.cpp keeps the walls further out
_LEAST_CHI = sp.Rational(1, 10**8)  # an interpolated one may pass 0 at a puncture
_AXES = range(3)


def observe_spacetime(model: Model, geometry: Geometry, *, density: sp.Expr, momentum: sp.Matrix) -> None:
    """Adds the constraints, the ADM quantities, the punctures' tracks, the horizons and `[waves]`.

    `density` and `momentum` are the matter's rho and `J_i`. The data must come from `conformally_flat_data`.
    """
    chi = geometry.chi
    psi = sp.Max(chi, _LEAST_CHI) ** sp.Rational(-1, 4)
    model.amendments.roles({"chi": chi.name})
    column_for_role(model, "alpha_min", "minimum", geometry.lapse)
    _declare_adm(model, geometry, density, momentum)
    constraints = [
        hamiltonian_constraint(model, geometry, density),
        *momentum_constraints(geometry, momentum),
    ]
    _declare_constraints(model, geometry, constraints, _window(model))
    model.export("puncture_velocity", -geometry.shift)
    model.extension("moving_punctures", [])
    curvature = (geometry.A + geometry.g * geometry.K / 3) * psi**6
    apparent_horizons(model, psi=psi, curvature=curvature, metric=geometry.g)
    _declare_waves(model, geometry)
    model.extension("lapse_limit", [])


def _ramp(value: sp.Expr, start: sp.Expr, end: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """A function that rises smoothly from 0 to 1 between two values, and its derivative."""
    angle = sp.pi * sp.Min(1, sp.Max(0, (value - start) / (end - start)))
    height = (angle - 2 * sp.sin(2 * angle) / 3 + sp.sin(4 * angle) / 12) / sp.pi
    return height, 8 * sp.sin(angle) ** 4 / (3 * (end - start))


def _window(model: Model) -> sp.Expr:
    """Falls from 1 to 0 across a shell of the box."""
    axes = zip(model.coordinates, model.lower, model.upper, strict=True)
    offsets = (sp.Abs(x - (lower + upper) / 2) / ((upper - lower) / 2) for x, lower, upper in axes)
    return sp.prod(1 - _ramp(offset, *_SHELL)[0] for offset in offsets)


def _declare_adm(model: Model, geometry: Geometry, density: sp.Expr, momentum: sp.Matrix) -> None:
    """Each is a surface integral around the holes, averaged over a range of chi, plus its sources outside.

    By the constraints that equals the surface integral on the walls. But the walls violate the constraints,
    which a surface near them would count as matter.
    """
    _, _, chi, g, connection, A, K, _ = geometry
    x, inverse, psi = sp.Matrix(model.coordinates), g.adjugate(), chi ** sp.Rational(-1, 4)
    outer, slope = _ramp(chi, *_NEAR_A_HOLE)
    d_chi, contracted = grad(chi), geometry.contracted
    mixed = model.let("adm_curvature", A * inverse)

    flux = contracted + 2 * inverse * d_chi / chi
    bent = sum((connection[k] * inverse * connection[l])[l, k] for k in _AXES for l in _AXES)
    squares = ((mixed * mixed).trace() - 2 * K**2 / 3) / chi - contracted.dot(d_chi) / (4 * chi) - bent
    geometric = (outer * squares + slope * d_chi.dot(flux)) / (16 * sp.pi)
    model.judge(adm_mass(model, psi * (outer * density / chi + geometric)))

    # A translation or a rotation that changes the metric gives the geometry a momentum of its own.
    raised = inverse * mixed
    own = sp.Matrix([(raised * D(g, each)).trace() / 2 for each in x]) + K * d_chi / chi
    geometric = (outer * own + slope * (mixed * d_chi - 2 * K * d_chi / 3)) / (8 * sp.pi)
    volume = chi ** sp.Rational(-3, 2)
    linear = volume * (outer * momentum + geometric)
    twist = sp.Matrix([mixed[i - 1, i - 2] - mixed[i - 2, i - 1] for i in _AXES])
    angular = x.cross(linear) + volume * outer * twist / (8 * sp.pi)
    for name, vector in {"momentum": linear, "angular_momentum": angular}.items():
        for axis, component in zip(x, vector, strict=True):
            model.integral(f"{name}_{axis}", component)


def _declare_constraints(
    model: Model, geometry: Geometry, constraints: Sequence[sp.Expr], inner: sp.Expr
) -> None:
    """The extensions take the roots. On the horizon of a hole that has settled, chi is 0.17."""
    hamiltonian, *momenta = constraints
    outside = sp.sin(sp.pi / 2 * sp.Min(1, sp.Max(0, 10 * geometry.chi - sp.Rational(17, 10)))) ** 2
    volume = sp.prod(upper - lower for lower, upper in zip(model.lower, model.upper, strict=True))
    model.integral("hamiltonian", outside * hamiltonian**2 / volume)
    model.integral("momentum_constraint", outside * sum(each**2 for each in momenta) / volume)
    model.maximum("constraint_max", outside * sum(each**2 for each in constraints), where=True)
    model.integral("curvature", outside * _curvature_squared(model, geometry) / volume)
    model.extension("constraint_watch", [])
    model.check("hamiltonian", outside * inner * hamiltonian)
    for axis, each in zip(model.coordinates, momenta, strict=True):
        model.check(f"momentum_{axis}", outside * inner * each)


def _curvature_squared(model: Model, geometry: Geometry) -> sp.Expr:
    """The size of the constraints' largest terms."""
    _, _, chi, g, _, A, K, _ = geometry
    bends = [(D(chi, x, y), *(chi * D(g, x, y))) for x in model.coordinates for y in model.coordinates]
    return sum(each**2 for bend in bends for each in bend) + sum(each**2 for each in (*A, K)) ** 2


def _declare_waves(model: Model, geometry: Geometry) -> None:
    """With m = (e_theta - i e_phi) / sqrt(2), Psi4 is (n^k (D_k K_ij - D_i K_kj) - E_ij) m^i m^j.

    Times sin(theta), m is smooth on the axis. So Psi4 is stored with that factor squared, and can be
    interpolated.
    """
    _, _, chi, g, connection, A, _, electric = geometry
    x, let = sp.Matrix(model.coordinates), model.let
    r = sp.sqrt(x.dot(x) + TINY**2)
    n = let("normal", x / sp.sqrt(x.dot(g * x) + TINY**2))
    around = sp.Matrix([-x[1], x[0], 0]) / r
    across = around - n * n.dot(g * around)
    e_phi = let("e_phi", across * sp.sqrt(around.dot(around) / (across.dot(g * across) + TINY**2)))
    e_theta = let("e_theta", (g * e_phi).cross(g * n))

    def projected(T: sp.Matrix) -> list[sp.Expr]:
        """The real and the imaginary part."""
        plus = e_theta.dot(T * e_theta) - e_phi.dot(T * e_phi)
        return [plus / 2, -(e_theta.dot(T * e_phi) + e_phi.dot(T * e_theta)) / 2]

    # D_k K_ij - D_i K_kj, times chi n^k. Terms along the metric, or along n in i or j, would drop out.
    along = sum((n[k] * D(A, x[k]) for k in _AXES), 0 * g) - sp.Matrix.hstack(*(D(A, each) * n for each in x))
    turning = sum((connection[l] * (A * n)[l] - A[:, l] * (connection[l] * n).T for l in _AXES), 0 * g)
    curl = let("curl", along + turning + ((A * n) * grad(chi).T - A * n.dot(grad(chi))) / (2 * chi))
    for number, part in enumerate(projected(let("tide", sp.sqrt(chi) * curl - chi * electric)), 1):
        model.output(f"weyl{number}", part)
    model.export("news", projected(-2 * A))
    model.extension("weyl_modes", [])
