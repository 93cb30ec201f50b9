"""The cells of a notebook, which made the folders `rod` and `star`."""

import numpy as np

import kaup
from kaup import D, Dirichlet, Model
from kaup.equations.polar_areal import model as spherical

model = Model("x")
model.name = "rod"
(x,) = model.coordinates
T, k = model.field("T"), model.coefficient("k")
model.evolve(T, D(k * D(T, x), x))
model.boundary(T, Dirichlet(0))
model.probe("middle", T, [0.5])
points = np.linspace(0, 1, 65)
kaup.run(
    model,
    "runs/rod",
    grid={"shape": [65], "bbox": [0, 1]},
    time={"end": 0.1},
    initial={"T": np.sin(np.pi * points), "k": 0.5 + 0 * points},
)

spherical.name = "star"
spherical.probe("centre", spherical.coordinates[0] ** 2 + 1, [0])
kaup.run(
    spherical, "runs/star", grid={"shape": [129], "bbox": [0, 40]}, time={"end": 2}, star=[{"phi0": 0.04}]
)
