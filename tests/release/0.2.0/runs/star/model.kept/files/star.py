"""Written by Kaup from a model in memory."""

import kaup
import kaup.codegen.conditions
import kaup.codegen.operators
from sympy import *

model = kaup.Model('R', physics='spherical')
t = model.t
[R] = model.coordinates
[lower_R] = model.lower
[upper_R] = model.upper
[phi1, phi2] = model.complex_field('phi')
[Pi1, Pi2] = model.complex_field('Pi')
a = model.field('a')
alpha = model.field('alpha')
coupling = model.parameter('coupling', 50.0, 'quartic: U = s + coupling s^2')
sigma = model.parameter('sigma', 0.2, 'solitonic: U = s (1 - 2 s/sigma^2)^2')
decay_constant = model.parameter('decay_constant', 0.1, 'axion: U = 2 f^2 (1 - cos(|phi|/f))')
p2 = model.parameter('p2', 1.0, 'polynomial: the factor of |phi|^2')
p3 = model.parameter('p3', 0.0, 'polynomial: the factor of |phi|^3')
p4 = model.parameter('p4', 0.0, 'polynomial: the factor of |phi|^4')
p5 = model.parameter('p5', 0.0, 'polynomial: the factor of |phi|^5')
p6 = model.parameter('p6', 0.0, 'polynomial: the factor of |phi|^6')
p7 = model.parameter('p7', 0.0, 'polynomial: the factor of |phi|^7')
p8 = model.parameter('p8', 0.0, 'polynomial: the factor of |phi|^8')
points_per_star = model.parameter('points_per_star', 8.0, "under [refine], the points across a star's half maximum")
model.function('potential', Symbol('s', nonnegative=True), {'mini': Symbol('s', nonnegative=True), 'quartic': coupling*Symbol('s', nonnegative=True)**2 + Symbol('s', nonnegative=True), 'solitonic': Symbol('s', nonnegative=True)*(-2*Symbol('s', nonnegative=True)/sigma**2 + 1)**2, 'axion': 4*decay_constant**2*sin(sqrt(Symbol('s', nonnegative=True))/(2*decay_constant))**2, 'polynomial': p2*Symbol('s', nonnegative=True) + p3*Symbol('s', nonnegative=True)**(Rational(3, 2)) + p4*Symbol('s', nonnegative=True)**2 + p5*Symbol('s', nonnegative=True)**(Rational(5, 2)) + p6*Symbol('s', nonnegative=True)**3 + p7*Symbol('s', nonnegative=True)**(Rational(7, 2)) + p8*Symbol('s', nonnegative=True)**4})

model.radial(a, -8*pi*R*((Pi1**2 + Pi2**2 + Derivative(phi1, R)**2 + Derivative(phi2, R)**2)/(2*a**2) + kaup.codegen.operators.Selected(Symbol('potential', integer=True), Integer(0), phi1**2 + phi2**2)/2) + 3*R*kaup.codegen.operators.PowerDerivative(R*(1 - 1/a**2), R, Integer(3)))
model.radial(alpha, -2*pi*(Pi1**2 + Pi2**2 + Derivative(phi1, R)**2 + Derivative(phi2, R)**2)*a*alpha + kaup.codegen.operators.PowerDerivative(a*alpha, R, Integer(2)))
model.evolve(phi1, Pi1*alpha/a)
model.evolve(Pi1, -kaup.codegen.operators.Selected(Symbol('potential', integer=True), Integer(1), phi1**2 + phi2**2)*a*alpha*phi1 + 3*kaup.codegen.operators.PowerDerivative(R**2*alpha*Derivative(phi1, R)/a, R, Integer(3)))
model.evolve(phi2, Pi2*alpha/a)
model.evolve(Pi2, -kaup.codegen.operators.Selected(Symbol('potential', integer=True), Integer(1), phi1**2 + phi2**2)*a*alpha*phi2 + 3*kaup.codegen.operators.PowerDerivative(R**2*alpha*Derivative(phi2, R)/a, R, Integer(3)))
model.initial(a, 1)
model.initial(alpha, 1)
model.odes('star', Symbol('R'), {Symbol('a'): Symbol('a')*(4*pi*Symbol('R')*(Symbol('Phi')**2 + Symbol('a')**2*kaup.codegen.operators.Selected(Symbol('potential', integer=True), Integer(0), Symbol('phi')**2) + Symbol('a')**2*Symbol('omega')**2*Symbol('phi')**2/Symbol('alpha')**2) + (1 - Symbol('a')**2)/Symbol('R'))/2, Symbol('alpha'): Symbol('alpha')*(4*pi*Symbol('R')*(Symbol('Phi')**2 - Symbol('a')**2*kaup.codegen.operators.Selected(Symbol('potential', integer=True), Integer(0), Symbol('phi')**2) + Symbol('a')**2*Symbol('omega')**2*Symbol('phi')**2/Symbol('alpha')**2) + (Symbol('a')**2 - 1)/Symbol('R'))/2, Symbol('phi'): Symbol('Phi'), Symbol('Phi'): Symbol('Phi')*(4*pi*Symbol('R')**2*Symbol('a')**2*kaup.codegen.operators.Selected(Symbol('potential', integer=True), Integer(0), Symbol('phi')**2) - Symbol('a')**2 - 1)/Symbol('R') + Symbol('a')**2*Symbol('phi')*(kaup.codegen.operators.Selected(Symbol('potential', integer=True), Integer(1), Symbol('phi')**2) - Symbol('omega')**2/Symbol('alpha')**2), Symbol('omega'): 0, Symbol('charge'): 4*pi*Symbol('R')**2*Symbol('a')*Symbol('omega')*Symbol('phi')**2/Symbol('alpha'), Symbol('log_ratio'): (Symbol('a') - 1)/Symbol('R')})

model.boundary(phi1, kaup.codegen.conditions.Regular(), 'R-')
model.boundary(phi2, kaup.codegen.conditions.Regular(), 'R-')
model.boundary(Pi1, kaup.codegen.conditions.Regular(), 'R-')
model.boundary(Pi2, kaup.codegen.conditions.Regular(), 'R-')
model.boundary(phi1, kaup.codegen.conditions.Sommerfeld(1, 0, 1, None), 'R+')
model.boundary(phi2, kaup.codegen.conditions.Sommerfeld(1, 0, 1, None), 'R+')
model.boundary(Pi1, kaup.codegen.conditions.Sommerfeld(1, 0, 1, None), 'R+')
model.boundary(Pi2, kaup.codegen.conditions.Sommerfeld(1, 0, 1, None), 'R+')
model.boundary(a, kaup.codegen.conditions.Dirichlet(1), 'R-')
model.boundary(alpha, kaup.codegen.conditions.Dirichlet(1/a), 'R+')

model.integral('adm_mass', 4*pi*R**2*((Pi1**2 + Pi2**2 + Derivative(phi1, R)**2 + Derivative(phi2, R)**2)/(2*a**2) + kaup.codegen.operators.Selected(Symbol('potential', integer=True), Integer(0), phi1**2 + phi2**2)/2), conserved=True)
model.integral('noether_charge', 4*pi*R**2*(Pi1*phi2 - Pi2*phi1), conserved=True)
model.probe('phi_centre', sqrt(phi1**2 + phi2**2), [0])
model.minimum('alpha_min', alpha)
model.maximum('compactness_max', 1 - 1/a**2)
model.probe('centre', R**2 + 1, [0])
model.check('slicing', -4*pi*R**2*(Pi1**2 + Pi2**2 - kaup.codegen.operators.Selected(Symbol('potential', integer=True), Integer(0), phi1**2 + phi2**2)*a**2 + Derivative(phi1, R)**2 + Derivative(phi2, R)**2) + 2*R*Derivative(alpha, R)/alpha - a**2 + 1)
model.refine(102*sqrt((Symbol('column.phi_centre', real=True) + Rational(1, 1000000000000))/(sqrt(9*Derivative(phi1, (R, 2))**2 + 9*Derivative(phi2, (R, 2))**2) + Rational(1, 1000000000000000000000000000000000000000000000000)))/(25*points_per_star))
model._declared.roles = {'phi1': 'phi1', 'phi2': 'phi2', 'Pi1': 'Pi1', 'Pi2': 'Pi2', 'alpha': 'alpha', 'a': 'a', 'alpha_min': 'alpha_min'}
