"""Two complex scalar fields that meet only by gravity, in the conformally flat approximation of cfa."""

from sympy import Eq, Matrix, eye, pi, zeros

from kaup import D, Dirichlet, Model, div, grad, laplacian
from kaup.relativity import adm_mass, boson_stars, potential

model = Model("x y z")
x = Matrix(model.coordinates)
alpha, psi = model.fields("alpha psi")
beta = model.vector("beta")

# Each field obeys its own Klein-Gordon equation, and adds to the energy and the momentum.
rho, rho_plus_S, momentum = 0, 0, zeros(3, 1)
for name, conjugate, key in [("phi", "Pi", "potential"), ("dark", "Pi_dark", "dark_potential")]:
    phi, Pi = model.complex_field(name), model.complex_field(conjugate)
    U = potential(model, key)
    boson_stars(model, phi=phi, Pi=Pi, lapse=alpha, psi=psi, shift=beta, potential=U)
    s, kinetic = phi[0] ** 2 + phi[1] ** 2, (Pi[0] ** 2 + Pi[1] ** 2) / psi**12
    rho += (kinetic + sum(grad(part).dot(grad(part)) for part in phi) / psi**4 + U(s)) / 2
    rho_plus_S += 2 * kinetic - U(s)
    for part, its_momentum in zip(phi, Pi, strict=True):
        momentum -= its_momentum * grad(part)
        force = div(alpha * psi**2 * grad(part)) - alpha * psi**6 * U.derivative(s) * part
        model.evolve(part, alpha / psi**6 * its_momentum + beta.dot(grad(part)))
        model.evolve(its_momentum, div(beta * its_momentum) + force)
    model.boundary([*phi, *Pi], Dirichlet(0))
    model.integral(f"{name}_charge", phi[1] * Pi[0] - phi[0] * Pi[1], conserved=True)

# The metric's equations are those of cfa, with its open boundary.
d_beta = Matrix(3, 3, lambda i, j: D(beta[j], x[i]))
L_beta = d_beta + d_beta.T - eye(3) * div(beta) * 2 / 3
A_squared = sum(component**2 for component in L_beta) / (4 * alpha**2)
alpha_source = alpha * psi**4 * (A_squared + 4 * pi * rho_plus_S)
psi_source = -(psi**5) / 8 * (A_squared + 16 * pi * rho)
beta_source = 16 * pi * alpha * momentum / psi**6 - L_beta * (6 * grad(psi) / psi - grad(alpha) / alpha)

psi_far = 1 + model.far_field("psi_far", psi_source)
alpha_psi_far = 1 + model.far_field("alpha_psi_far", psi * alpha_source + alpha * psi_source)
W = [model.far_field(f"W_{x[i]}", beta_source[i]) for i in range(3)]
chi = model.far_field("chi", -x.dot(beta_source))

model.elliptic(alpha, Eq(laplacian(alpha), alpha_source - 2 / psi * grad(psi).dot(grad(alpha))))
model.elliptic(psi, Eq(laplacian(psi), psi_source))
model.boundary(alpha, Dirichlet(alpha_psi_far / psi_far))
model.boundary(psi, Dirichlet(psi_far))
model.initial(alpha, 1)
model.initial(psi, 1)
for i in range(3):
    model.elliptic(beta[i], Eq(laplacian(beta[i]) + D(div(beta), x[i]) / 3, beta_source[i]))
    far = (7 * W[i] - D(chi, x[i]) - sum(x[j] * D(W[j], x[i]) for j in range(3))) / 8
    model.boundary(beta[i], Dirichlet(far))

adm_mass(model, -psi_source / (2 * pi), conserved=True)
