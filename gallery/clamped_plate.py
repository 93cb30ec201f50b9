"""A square plate with clamped or hinged edges bends under a uniform load."""

from sympy import Eq

from kaup import D, Dirichlet, Model, Neumann, laplacian

model = Model("x y")
x, y = model.coordinates
w = model.field("w")

model.elliptic(w, Eq(laplacian(laplacian(w)), 1))
for across in (x, y):
    edges = {"clamped": [Dirichlet(0), Neumann(0)], "hinged": [Dirichlet(0), Eq(D(w, across, 2), 0)]}
    model.boundary(w, edges, across.name, key="edges")
model.probe("centre", w, [0.5, 0.5])
