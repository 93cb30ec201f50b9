import numpy as np
import pytest
import sympy as sp

from kaup.cli.verify.formula import Formula

x, y, off = sp.symbols("x y off", real=True)
POINTS = np.array([0.3, 0.7, 1.6]), np.array([1.1, 0.4, 0.9])


def formula(expression, *number):
    return Formula(expression, [x, y], lambda e: sp.S.Zero if e == off else e, *number)


@pytest.mark.parametrize(
    "expression",
    [
        x**y * sp.pi + (x + y) ** -2 * sp.sqrt(x + y),
        sp.Piecewise((sp.log(x - 1), (x > 1) & (y < 1)), (x * y, True)),
        sp.Max(x, y, 0.5) * sp.sech(x * y),
        sp.besselj(1, x) * sp.erf(y),
    ],
)
def test_values_and_slopes_are_sympys(expression):
    def exact(e):
        return [float(e.subs({x: a, y: b})) for a, b in zip(*POINTS, strict=True)]

    assert formula(expression)(*POINTS) == pytest.approx(exact(expression))
    for slope, variable in zip(formula(expression).slopes(*POINTS), (x, y), strict=True):
        assert slope == pytest.approx(exact(expression.diff(variable)), rel=1e-4)


def test_a_term_that_is_switched_off_may_be_singular():
    assert formula(y + off / x)(0, 2) == 2


def test_a_shared_part_is_evaluated_once():
    """As a tree it has 2^60 leaves."""
    expression, value = x, 0.3
    for _ in range(60):
        expression = sp.Mul(
            expression, sp.Add(1, sp.Mul(-1, expression, evaluate=False), evaluate=False), evaluate=False
        )
        hash(expression)
        value *= 1 - value
    assert formula(expression)(0.3, 0) == pytest.approx(value)


@pytest.mark.skipif(np.finfo(np.longdouble).maxexp <= 1024, reason="no wider numbers")
def test_wider_numbers_hold_what_overflows_a_float():
    assert formula(1 / (1 + sp.exp(10.0 * (x - 80))), np.longdouble)(80, 0) == pytest.approx(0.5)
