import subprocess

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from kaup import D, stencil, taylor

x, y, z, h = sp.symbols("x y z h")
u, a = sp.Function("u"), sp.Function("a")


@st.composite
def axis_requests(draw, most):
    """A derivative, an order and an offset for which a stencil exists."""
    offset = draw(st.integers(-3, 3) | st.sampled_from(["forward", "backward", "half"]))
    order = draw(st.integers(1, most))
    return draw(st.integers(0, most - 1)), order + (order % 2 if offset in (0, "half") else 0), offset


def error_on(polynomial, requests):
    coordinates = (x, y, z)[: len(requests)]
    derivatives, orders, offsets = (
        dict(zip(coordinates, each, strict=True)) for each in zip(*requests, strict=True)
    )
    found = stencil(u(*coordinates).diff(*derivatives.items()), orders, offsets)
    exact = polynomial.diff(*derivatives.items())
    centre = {c: c + found.centre[c] * found.spacings[c] for c in coordinates}
    error = found.formula.replace(
        u, lambda *point: polynomial.xreplace(dict(zip(coordinates, point, strict=True)))
    )
    error -= exact.xreplace(centre)
    return error.xreplace(
        {name: sp.Rational(3 + k, 7) for k, name in enumerate([*centre, *found.spacings.values()])}
    )


@settings(max_examples=40)
@given(axis_requests(6), st.lists(st.integers(-9, 9).filter(bool), min_size=12, max_size=12))
def test_exact_on_polynomials_below_its_degree_and_no_further(request, coefficients):
    derivative, order, offset = request
    degree = derivative + order
    assert error_on(sum(c * x**n for n, c in enumerate(coefficients[:degree])) + sp.S.Zero, [request]) == 0
    if derivative or offset == "half":
        assert error_on(x**degree, [request]) != 0


@settings(max_examples=15)
@given(st.lists(axis_requests(3), min_size=2, max_size=3), st.integers(-5, 5))
def test_exact_on_products_of_polynomials(requests, root):
    factors = ((c - root) ** (d + order - 1) for c, (d, order, _) in zip((x, y, z), requests, strict=False))
    assert error_on(sp.Mul(*factors), requests) == 0


@pytest.mark.parametrize(("order", "offset"), [(2, 0), (4, 0), (2, "half"), (1, "forward"), (3, -1)])
@pytest.mark.parametrize("operator", [D(a(x) * D(u(x), x), x), u(x) * D(u(x) ** 2, x), D(u(x), x**2)])
def test_nested_and_nonlinear_operators_keep_the_order(operator, order, offset):
    limit, error = stencil(operator, order, offset).taylor(2)
    assert sp.expand(limit - operator.doit()) == 0
    assert not sp.cancel(error / h**order).has(h)


def test_an_inconsistent_formula_shows_its_pole():
    assert taylor((u(x + h) + u(x)) / h, [h]) == [2 * u(x) / h, u(x).diff(x)]


def test_the_error_of_a_wide_stencil_is_found():
    # The error of the centred first difference of order 2m is (-1)^(m+1) m!^2/(2m + 1)! h^2m u^(2m+1).
    factor = -(sp.factorial(10) ** 2) / sp.factorial(21)
    assert stencil(u(x).diff(x), 20).taylor()[1] == factor * h**20 * u(x).diff(x, 21)


def test_the_cpp_compiles_and_has_the_formulas_value(tmp_path):
    double, i = sp.symbols("double i")
    found = stencil(double * D(u(x, y), x, y, y) / 3 + i * x**2 * D(y * u(x, y), y**3), {x: 3}, {x: -1})
    source = tmp_path / "stencil.cpp"
    source.write_text(f"""#include <cmath>
        #include <cstdio>
        int main() {{
          const double h_x = 0.25, h_y = 0.5, double_ = 3, i = 7;
          const int j = 5, k = 3;
          auto x = [&](int n) {{ return n * h_x; }};
          auto y = [&](int n) {{ return n * h_y; }};
          auto u = [&](int m, int n) {{ return std::sin(x(m) * y(n)); }};
          std::printf("%.17g", {found.cpp()});
        }}""")
    subprocess.run(["c++", source, "-o", tmp_path / "stencil"], check=True)
    printed = subprocess.run([tmp_path / "stencil"], check=True, capture_output=True).stdout
    numbers = {found.spacings[x]: 0.25, found.spacings[y]: 0.5, double: 3, i: 7, x: 1.25, y: 1.5}
    expected = found.formula.replace(u, sp.Lambda((x, y), sp.sin(x * y))).subs(numbers)
    assert float(printed) == pytest.approx(float(expected), rel=1e-12)
