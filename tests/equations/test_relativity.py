"""What kaup.relativity declares in a model, and the mistakes that it refuses."""

import pytest
import sympy as sp

from kaup import D, Model, laplacian
from kaup.codegen.checks import check
from kaup.codegen.errors import ModelError
from kaup.relativity import apparent_horizons, boson_stars, potential, punctures
from kaup.relativity.balance import imbalances


def static_gravity(newton=1, mass_squared=1):
    """Einstein's equations with no shift and no gradient energy, which is all that a star's centre sees."""
    model = Model("x y z")
    f, p = model.complex_field("f"), model.complex_field("q")
    N, w = model.fields("N w")
    U, s, p_squared = potential(model), f[0] ** 2 + f[1] ** 2, p[0] ** 2 + p[1] ** 2
    model.elliptic(w, laplacian(w) + newton * sp.pi * w**5 * (p_squared / w**12 + U(s)))
    model.elliptic(N, laplacian(N) - 4 * sp.pi * N * w**4 * (2 * p_squared / w**12 - U(s)))
    for A in range(2):
        model.evolve(p[A], N * w**2 * laplacian(f[A]) - mass_squared * N * w**6 * U.derivative(s) * f[A])
    return model, {"phi1": f[0], "phi2": f[1], "Pi1": p[0], "Pi2": p[1], "alpha": N, "psi": w}, U


def test_a_star_is_in_balance_in_einsteins_theory():
    assert imbalances(*static_gravity()) == []


@pytest.mark.parametrize(("change", "expected"), [({"newton": 1.2}, 0.2), ({"mass_squared": 1.3}, 0.1)])
def test_the_imbalance_is_the_changed_terms_share(change, expected):
    model, fields, U = static_gravity(**change)
    (imbalance,) = imbalances(model, fields, U)
    # With U = s and the frequency 2, the Laplacian of phi is -3 phi.
    mini = imbalance.replace(type(U(0)), lambda _, derivative, s: sp.S.One if derivative else s)
    values = dict(zip(fields.values(), [0.1, 0, 0, -0.2, 1, 1], strict=True))
    assert float(mini.subs(values)) == pytest.approx(expected)


def test_bowen_york_curvature_solves_the_momentum_constraint():
    model = Model("x y z")
    _, _, A = punctures(model, most=1)
    symbols = sorted(A.free_symbols, key=str)
    somewhere = {symbol: sp.sin(n * n) for n, symbol in enumerate(symbols)}
    divergence = [sum(map(sp.diff, A[i, :], model.coordinates)) for i in range(3)]
    assert all(abs(each.evalf(subs=somewhere)) < 1e-12 for each in [*divergence, A.trace()])
    assert abs(A[0, 1].evalf(subs=somewhere)) > 0.01


def test_a_column_is_found_under_any_name():
    model = Model("x y z")
    w = model.field("w")
    model.elliptic(w, laplacian(w) - w)
    model.boundary(w, sp.Eq(w, 1))
    apparent_horizons(model, psi=w)
    model.maximum("tallest", w)
    system = check(model)
    assert [column.name for column in system.diagnostics] == [system.roles["psi_max"]] == ["tallest"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"phi": sp.S.One}, "phi must be a complex field"),
        ({"lapse": 1}, "not a field"),
        ({"shift": None}, "shift of three fields"),
        ({"potential": abs}, "potential must come from"),
    ],
)
def test_mistakes_with_stars_name_the_line(change, message):
    model = Model("x y z")
    phi, Pi = model.fields("phi Pi", complex=True)
    alpha, psi = model.fields("alpha psi")
    good = {"phi": phi, "Pi": Pi, "lapse": alpha, "psi": psi, "shift": model.vector("beta")}
    with pytest.raises(ModelError, match=rf"test_relativity\.py:\d+.*{message}"):
        boson_stars(model, **good | {"potential": potential(model)} | change)


def test_mistakes_with_horizons_name_the_line():
    model = Model("x y z")
    w = model.field("w")
    for arguments, message in [
        ({"psi": D(w, model.coordinates[0])}, "no derivative"),
        ({"psi": w, "curvature": w}, "3 by 3"),
        ({"psi": w + sp.Symbol("m")}, "m is not declared"),
    ]:
        with pytest.raises(ModelError, match=rf"test_relativity\.py:\d+.*{message}"):
            apparent_horizons(model, **arguments)
