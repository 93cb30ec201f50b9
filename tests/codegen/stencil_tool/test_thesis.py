"""Every stencil and worked example of the appendices on finite differences and on PDEFDAOFF in
B. C. Mundim, A Numerical Study of Boson Star Binaries (PhD thesis, UBC, 2010)."""

import pytest
import sympy as sp

from kaup import D, stencil, taylor
from kaup.codegen.errors import InputError

t, x, y, z, r = sp.symbols("t x y z r")
h, h_t, h_x, h_y, h_z = sp.symbols("h h_t h_x h_y h_z")
u = sp.Function("u")
FIELD = u(t, x, y, z)
EQUAL_SPACINGS = {h_x: h, h_y: h, h_z: h}


def value(steps):
    return FIELD.subs({coordinate: coordinate + step * h for coordinate, step in steps.items()})


def same(left, right):
    return sp.cancel(sp.expand(left - right)) == 0


@pytest.mark.parametrize("axis", [x, y, z])
@pytest.mark.parametrize(
    ("derivative", "offset", "weights", "denominator"),
    [
        (1, 0, {1: 1, -1: -1}, 2 * h),
        (2, 0, {1: 1, 0: -2, -1: 1}, h**2),
        (1, 1, {0: -3, 1: 4, 2: -1}, 2 * h),
        (1, -1, {0: 3, -1: -4, -2: 1}, 2 * h),
        (2, 1, {0: 2, 1: -5, 2: 4, 3: -1}, h**2),
        (2, -1, {0: 2, -1: -5, -2: 4, -3: -1}, h**2),
    ],
)
def test_tables_along_one_axis(axis, derivative, offset, weights, denominator):
    printed = sum(weight * value({axis: step}) for step, weight in weights.items()) / denominator
    assert same(stencil(FIELD.diff(axis, derivative), 2, offset).formula.subs(EQUAL_SPACINGS), printed)


@pytest.mark.parametrize(("a", "b"), [(x, y), (y, z), (x, z)])
@pytest.mark.parametrize(
    ("offsets", "rows"),
    [
        ((0, 0), [(1, 0, -1), (0, 0, 0), (-1, 0, 1)]),
        ((1, 1), [(9, -12, 3), (-12, 16, -4), (3, -4, 1)]),
        ((1, -1), [(-3, 12, -9), (4, -16, 12), (-1, 4, -3)]),
        ((-1, 1), [(-3, 4, -1), (12, -16, 4), (-9, 12, -3)]),
        ((-1, -1), [(1, -4, 3), (-4, 16, -12), (3, -12, 9)]),
    ],
)
def test_tables_of_mixed_derivatives(a, b, offsets, rows):
    printed = sum(
        weight * value({a: offsets[0] - 1 + i, b: offsets[1] - 1 + j})
        for i, row in enumerate(rows)
        for j, weight in enumerate(row)
    )
    found = stencil(FIELD.diff(a, b), 2, {a: offsets[0], b: offsets[1]}).formula
    assert same(found.subs(EQUAL_SPACINGS), printed / (4 * h**2))


def test_crank_nicolson_difference_and_average():
    later = FIELD.subs(t, t + h_t)
    assert same(stencil(FIELD.diff(t), offset={t: "half"}).formula, (later - FIELD) / h_t)
    assert same(stencil(FIELD, offset={t: "half"}).formula, (later + FIELD) / 2)


FLUXES = (r + h / 2) ** 2 * (u(r + h) - u(r)) - (r - h / 2) ** 2 * (u(r) - u(r - h))
u0, u2 = sp.symbols("u0 u2")


def on_regular_function(formula):
    return formula.replace(u, sp.Lambda(r, u0 + u2 * r**2))


def test_the_plain_radial_laplacian_is_wrong_beside_the_origin():
    formula = stencil(D(r**2 * D(u(r), r), r) / r**2).formula
    assert same(formula, FLUXES / (r**2 * h**2))
    assert same(on_regular_function(formula), 6 * u2 + u2 * h**2 / (2 * r**2))
    assert same(on_regular_function(formula).subs(r, h), sp.Rational(13, 2) * u2)


def test_differences_in_r_cubed_are_exact_there():
    formula = stencil(3 * D(r**2 * D(u(r), r), r**3)).formula
    assert same(formula, 3 * FLUXES / h / ((r + h / 2) ** 3 - (r - h / 2) ** 3))
    assert same(on_regular_function(formula), 6 * u2)


@pytest.mark.parametrize("p", range(1, 6))
def test_differences_in_any_power_are_exact_for_it(p):
    formula = stencil(p * r ** (p - 1) * D(u(r), r**p)).formula
    assert same(formula.replace(u, sp.Lambda(r, u2 * r**p)), p * u2 * r ** (p - 1))


def test_there_is_no_centred_first_order_stencil():
    with pytest.raises(InputError, match="no centred stencil of order 1 along x"):
        stencil(u(x).diff(x), 1, 0)


@pytest.mark.parametrize(
    ("request_", "first", "weights", "denominator", "errors"),
    [
        ((1, 1, -1), -1, [-1, 1], h, {1: "-1/2", 2: "1/6"}),
        ((1, 2, 0), -1, [-1, 0, 1], 2 * h, {2: "1/6"}),
        ((1, 2, -1), -2, [1, -4, 3], 2 * h, {2: "-1/3", 3: "1/4"}),
        ((1, 2, 1), 0, [-3, 4, -1], 2 * h, {2: "-1/3", 3: "-1/4"}),
        ((2, 4, 0), -2, [-1, 16, -30, 16, -1], 12 * h**2, {4: "-1/90"}),
        ((2, 4, 2), 0, [45, -154, 214, -156, 61, -10], 12 * h**2, {4: "-137/180", 5: "-19/12"}),
    ],
)
def test_worked_examples_and_their_expansions(request_, first, weights, denominator, errors):
    derivative, order, offset = request_
    printed = sum(weight * u(x + (first + k) * h) for k, weight in enumerate(weights)) / denominator
    assert same(stencil(u(x).diff(x, derivative), order, offset).formula, printed)
    assert taylor(printed, [h], 1 + len(errors)) == [
        u(x).diff(x, derivative),
        *(
            sp.Rational(factor) * h**power * u(x).diff(x, derivative + power)
            for power, factor in errors.items()
        ),
    ]


def test_forward_derivative_in_three_dimensions():
    printed = (-3 * u(x, y, z) / 2 + 2 * u(x, y, z + h_z) - u(x, y, z + 2 * h_z) / 2) / h_z
    assert same(stencil(u(x, y, z).diff(z), 2, {z: 1}).formula, printed)


def test_residual_of_the_compactified_poisson_equation():
    coordinates = sp.symbols("chi eta zeta")
    sigma = sp.Symbol("sigma")
    w, f = u(*coordinates), sp.Function("f")(*coordinates)
    equation = sp.Eq(
        sum((1 - c**2) * ((1 - c**2) * w.diff(c)).diff(c) for c in coordinates) + sigma * w**2, f
    )
    printed = sigma * w**2 - f
    for c in coordinates:
        step = sp.Symbol(f"h_{c}")
        below, above = w.subs(c, c - step), w.subs(c, c + step)
        printed += (1 - c**2) * (-c * (above - below) / step + (1 - c**2) * (below - 2 * w + above) / step**2)
    assert same(stencil(equation).formula, printed)
