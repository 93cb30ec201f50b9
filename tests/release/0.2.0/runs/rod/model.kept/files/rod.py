"""Written by Kaup from a model in memory."""

import kaup
import kaup.codegen.conditions
from sympy import *

model = kaup.Model('x')
t = model.t
[x] = model.coordinates
[lower_x] = model.lower
[upper_x] = model.upper
T = model.field('T')
k = model.coefficient('k')

model.evolve(T, Derivative(k*Derivative(T, x), x))

model.boundary(T, kaup.codegen.conditions.Dirichlet(0), 'x- x+')

model.probe('middle', T, [0.5])
