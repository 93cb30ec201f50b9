"""Einstein's equations in the CCZ4 form, in vacuum or with a complex scalar field. G = c = m = 1.

The metric is ds^2 = -alpha^2 dt^2 + (g_ij / chi) (dx^i + beta^i dt) (dx^j + beta^j dt) with det g = 1, and
the extrinsic curvature is (A_ij + g_ij K / 3) / chi. Theta and Z measure how far the constraints fail.

[1] Alic, Bona-Casas, Bona, Rezzolla and Palenzuela, Phys. Rev. D 85, 064040 (2012), with chi for their phi^2
[2] Alic, Kastaun and Rezzolla, Phys. Rev. D 88, 064049 (2013), whose damping holds no lapse
[3] van Meter, Baker, Koppitz and Choi, Phys. Rev. D 73, 124011 (2006)
"""

from collections.abc import Callable
from itertools import product

from sympy import Expr, Matrix, Max, Min, Rational, Symbol, eye, pi, sqrt

from kaup import D, Dirichlet, Model, Periodic, Sommerfeld, advect, div, grad
from kaup.relativity import (
    Geometry,
    conformally_flat_data,
    observe_spacetime,
    outgoing_walls,
    potential,
    wall_centre,
)

model = Model("x y z")
x, let = model.coordinates, model.let
phi, phi_n = model.complex_field("phi"), model.complex_field("phi_n")  # and its derivative along the normal
chi, K, Theta, alpha = model.fields("chi K Theta alpha")
g, A = model.tensor("g"), model.tensor("A")
Gamma, beta = model.vector("Gamma"), model.vector("beta")
U = potential(model)
kappa1 = model.parameter("kappa1", 0.1, "the constraints' damping; the default is scaled to the bodies' mass")
kappa_hole = model.parameter("kappa_hole", 1, "takes its place near a black hole, and is scaled likewise")
kappa2 = model.parameter("kappa2", 0, "damps Theta further")
kappa3 = model.parameter("kappa3", 1, "1 makes the equations covariant")
driver = model.parameter("driver", 0.75, "the strength of the Gamma-driver; at 0 a shift that is 0 stays so")
eta = model.parameter("eta", 1, "the shift's damping; the default is scaled to the bodies' size")
floor = model.parameter("floor", 1e-4, "the least chi, and the least lapse")
a = Symbol("alpha", real=True)
slicing = model.function("slicing", a, {"1+log": 2 * a, "harmonic": a**2})
AXES, PAIRS, THIRD = range(3), list(product(range(3), repeat=2)), Rational(1, 3)


def symmetric(entry: Callable[[int, int], Expr]) -> Matrix:
    return Matrix(3, 3, lambda i, j: entry(min(i, j), max(i, j)))


def dot(first: Matrix, second: Matrix) -> Expr:
    return sum(first[i, j] * second[i, j] for i, j in PAIRS)


def hessian(u: Expr) -> Matrix:
    return symmetric(lambda i, j: D(u, x[i], x[j]))


# The conformal metric's connection. first[k][i, j] is Gamma_kij, and second[k][i, j] is Gamma^k_ij.
inverse = g.adjugate()
first = [(grad(g[:, k]) + grad(g[:, k]).T - D(g, x[k])) / 2 for k in AXES]
second = [let(f"connection{k}", sum((inverse[k, l] * first[l] for l in AXES), 0 * g)) for k in AXES]
raised = [let(f"raised{k}", first[k] * inverse) for k in AXES]
contracted = let("contracted", Matrix([dot(inverse, second[k]) for k in AXES]))
z = (Gamma - contracted) / 2  # Z^i / chi
d_chi, d_alpha, d_beta, div_beta = grad(chi), grad(alpha), grad(beta), div(beta)
up_chi = inverse * d_chi


def covariant_hessian(u: Expr) -> Matrix:
    return hessian(u) - sum((second[k] * D(u, x[k]) for k in AXES), 0 * g)


def laplacian(u: Expr) -> Expr:
    """In the physical metric."""
    return chi * (dot(inverse, hessian(u)) - contracted.dot(grad(u))) - up_chi.dot(grad(u)) / 2


def conformal_ricci(i: int, j: int) -> Expr:
    return (
        sum(
            g[k, i] * D(Gamma[k], x[j]) + g[k, j] * D(Gamma[k], x[i]) + Gamma[k] * D(g[i, j], x[k])
            for k in AXES
        )
        / 2
        - dot(inverse, hessian(g[i, j])) / 2
        + sum(
            second[k][l, i] * (raised[j][k, l] + raised[k][j, l]) + second[k][l, j] * raised[i][k, l]
            for k, l in PAIRS
        )
    )


# chi (R_ij + D_i Z_j + D_j Z_i), and its trace [1]
dd_chi, lower_z = let("dd_chi", covariant_hessian(chi)), let("lower_z", g * z)
box_chi, slope = let("box_chi", dot(inverse, dd_chi)), up_chi.dot(d_chi) / chi
isotropic = let("isotropic", box_chi / 2 - 3 * slope / 4 - z.dot(d_chi))
cross = (lower_z - d_chi / (8 * chi)) * d_chi.T
ricci = let("ricci", chi * symmetric(conformal_ricci) + dd_chi / 2 + cross + cross.T + g * isotropic)
R = let("R", dot(inverse, ricci))

A_mixed = let("A_mixed", inverse * A)
A_up = let("A_up", symmetric(lambda i, j: A_mixed[i, :].dot(inverse[:, j])))
A_A = symmetric(lambda i, j: A[i, :].dot(A_mixed[:, j]))
A_squared = let("A_squared", dot(A, A_up))

# What the matter contributes. Only the part of its stress without a trace is needed as a tensor.
s, kinetic = phi[0] ** 2 + phi[1] ** 2, phi_n[0] ** 2 + phi_n[1] ** 2
stress = grad(phi[0]) * grad(phi[0]).T + grad(phi[1]) * grad(phi[1]).T
gradient = let("gradient", chi * dot(inverse, stress))
rho, S = (kinetic + gradient + U(s)) / 2, (3 * kinetic - gradient - 3 * U(s)) / 2
J = -(phi_n[0] * grad(phi[0]) + phi_n[1] * grad(phi[1]))


def lie(T: Matrix) -> Matrix:
    """Along the shift, of a tensor density of weight -2/3."""
    return advect(beta, T) + T * d_beta + d_beta.T * T - 2 * THIRD * div_beta * T


# The errors made at a puncture need strong damping, which at the walls would be unstable.
kappa = let("kappa", Max(kappa1, kappa_hole * Min(1, Rational(7, 2) - 5 * chi)))

# The evolution of the geometry [1], with the damping of [2]
bend = d_chi * d_alpha.T / 2
force = let("force", alpha * (ricci - 8 * pi * chi * stress) - chi * covariant_hessian(alpha) - bend - bend.T)
force_trace, lap_alpha = let("force_trace", dot(inverse, force)), let("lap_alpha", laplacian(alpha))
carried = contracted + 2 * kappa3 * z
model.evolve(chi, advect(beta, chi) + 2 * THIRD * chi * (alpha * K - div_beta))
model.evolve(g, lie(g) - 2 * alpha * A)
model.evolve(A, lie(A) + force - g * force_trace / 3 + alpha * (K - 2 * Theta) * A - 2 * alpha * A_A)
model.evolve(
    K,
    advect(beta, K)
    - lap_alpha
    + alpha * (R + K * (K - 2 * Theta) + 4 * pi * (S - 3 * rho))
    - 3 * kappa * (1 + kappa2) * Theta,
)
model.evolve(
    Theta,
    advect(beta, Theta)
    + alpha * (R - A_squared + 2 * THIRD * K**2 - 2 * Theta * K - 16 * pi * rho) / 2
    - chi * z.dot(d_alpha)
    - kappa * (2 + kappa2) * Theta,
)
model.evolve(
    Gamma,
    advect(beta, Gamma)
    + Matrix([2 * alpha * dot(second[i], A_up) + dot(inverse, hessian(beta[i])) for i in AXES])
    + inverse
    * (
        2 * alpha * (grad(Theta) - 2 * THIRD * grad(K) - 8 * pi * J)
        - 2 * Theta * d_alpha
        + grad(div_beta) / 3
    )
    - A_up * (2 * d_alpha + 3 * alpha * d_chi / chi)
    + 2 * THIRD * div_beta * carried
    - d_beta * carried
    - (4 * THIRD * alpha * K + 2 * kappa) * z,
)

# The gauge: a slicing of Bona and Masso's family, and the Gamma-driver in its integrated form [3]
model.evolve(alpha, advect(beta, alpha) - slicing(alpha) * (K - 2 * Theta))
model.evolve(beta, advect(beta, beta) + driver * Gamma - eta * beta)

# After each stage: one step of Newton's method toward det g = 1, no trace in A, and the floors
model.project(g, g * (4 - g[0, :].dot(inverse[:, 0])) / 3)
model.project(A, A - g * dot(inverse, A) / 3)
model.project(chi, Max(chi, floor))
model.project(alpha, Max(alpha, floor))

# The Klein-Gordon equation. Slow waves reflect from the walls, so a layer before them damps the field.
layer = model.parameter("absorber_width", 0.25, "the absorbing layer's share of the way from centre to face")
strength = model.parameter("absorber_strength", 2, "the layer's greatest damping rate times its width")
damping = model.absorber(layer, strength)
for part, rate in zip(phi, phi_n, strict=True):
    pull = alpha * (K * rate + laplacian(part) - U.derivative(s) * part) + chi * d_alpha.dot(
        inverse * grad(part)
    )
    model.evolve(part, advect(beta, part) + alpha * rate - damping * part)
    model.evolve(rate, advect(beta, rate) + pull - damping * rate)

# Dissipation would wear a star away, so it has its full strength only in and around black holes.
model.dissipation([chi, K, Theta, alpha, g, A, Gamma, beta], Max(THIRD, 2 - 5 * chi / 2))
model.dissipation([phi, phi_n], Max(Rational(1, 100), 2 - 20 * chi))

# Initial data, the walls, and what is measured
psi, curvature, lapse = conformally_flat_data(model, phi=phi, phi_n=phi_n, shift=beta, potential=U)
for field, value in ((chi, psi**-4), (g, eye(3)), (A, curvature / psi**6), (alpha, lapse)):
    model.initial(field, value)
electric = (ricci + K * A / 3 - A_A) / chi - 4 * pi * stress  # Weyl's, but for its trace
geometry = Geometry(alpha, beta, chi, g, second, A, K, electric)
outgoing_walls(model, geometry, lapse_speed=sqrt(slicing(1)), others=[Theta, *Gamma])
walls = {"outgoing": Sommerfeld(centre=wall_centre(model)), "zero": Dirichlet(0), "periodic": Periodic()}
model.boundary([*phi, *phi_n], walls, key="matter")

outside = Min(1, Max(0, 20 * chi - 1))  # 0 only well inside a horizon
charge = (phi[1] * phi_n[0] - phi[0] * phi_n[1]) * outside / chi ** Rational(3, 2)
current = alpha * inverse * (phi[0] * grad(phi[1]) - phi[1] * grad(phi[0])) / sqrt(chi) - beta * charge
model.judge(model.integral("noether_charge", charge))
model.loss(
    "charge_lost",
    of="noether_charge",
    sink=2 * damping * charge,
    flux=model.chosen("matter", "outgoing") * current,
)
observe_spacetime(model, geometry, density=rho, momentum=J)

# Theta is all truncation error, so the warning of a field with too few points would always name it.
model.defaults({"time.method": "rk4", "time.subcycle": True, "scheme.order": 4, "scheme.dissipation": 0.3})
model.defaults({"limits.horizon_growth": 0, "output.residual_warning": 0})
