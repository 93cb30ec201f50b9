"""Robertson's reactions (1966) in a stirred tube."""

from kaup import D, Model, Neumann

model = Model("x")
(x,) = model.coordinates
species = y1, y2, y3 = model.fields("y1 y2 y3")
slow, fast, back = y1 / 25, 3e7 * y2**2, 1e4 * y2 * y3
for y, rate in zip(species, (back - slow, slow - back - fast, fast), strict=True):
    model.evolve(y, rate + D(y, x, 2) / 500)
model.boundary(species, Neumann(0))
model.initial(y1, 1)
model.probe("first", y1, [0.25])
