"""A random binary keeps its results when it is moved, mirrored, turned, relabelled, conjugated or scaled.

Each change is a symmetry of the difference equations too, so it holds on the coarsest grid, as closely as
those are solved.
"""

from dataclasses import dataclass, replace

import numpy as np
import pytest

from kaup.builder.cache import ROOT

pytestmark = pytest.mark.long
TWO_FIELDS = ROOT / "params/examples/two_fields.py"
FIELDS = ("phi", "dark")
SWAPS = {"phi": "dark", "dark": "phi", "star1": "star2", "star2": "star1"}


@dataclass(frozen=True)
class Star:
    field: str
    phi0: float
    position: np.ndarray
    velocity: np.ndarray
    phase: float
    anti: bool
    scale: float


@dataclass(frozen=True)
class Binary:
    masses: dict[str, float]  # of the fields
    stars: list[Star]
    centre: np.ndarray
    cells: np.ndarray
    spacing: float
    options: dict
    # How its results are taken back to those of the binary that was drawn
    axes: np.ndarray
    is_relabelled: bool = False
    conjugated: frozenset = frozenset()


def draw(rng, fields):
    masses = {"phi": 1.0, "dark": rng.uniform(0.9, 1.2)} if fields == 2 else {"phi": 1.0}
    apart = rng.normal(size=3)
    apart *= rng.uniform(9, 11) / np.linalg.norm(apart)
    is_anti = rng.random() < 0.5
    stars = [
        Star(
            field=FIELDS[n % fields],
            phi0=rng.uniform(0.025, 0.035),
            position=side * apart + rng.uniform(-1, 1, 3),
            velocity=rng.uniform(-0.08, 0.08, 3),
            phase=rng.uniform(-3, 3),
            anti=bool(rng.random() < 0.5 if fields == 2 else is_anti),
            scale=rng.uniform(0.98, 1.02),
        )
        for n, side in enumerate((1, -1))
    ]
    options = {"initial.orbit": str(rng.choice(["given", "circular"]))}
    return Binary(masses, stars, np.zeros(3), rng.permutation([24, 26, 28]), 3.0, options, np.eye(3))


def moved(binary, rng):
    step = rng.uniform(-100, 100, 3)
    stars = [replace(star, position=star.position + step) for star in binary.stars]
    return replace(binary, stars=stars, centre=binary.centre + step)


def mapped(binary, matrix):
    stars = [replace(s, position=matrix @ s.position, velocity=matrix @ s.velocity) for s in binary.stars]
    cells = np.abs(matrix @ binary.cells).astype(int)
    return replace(binary, stars=stars, centre=matrix @ binary.centre, cells=cells, axes=matrix @ binary.axes)


def mirrored(binary, rng):
    return mapped(binary, np.diag(rng.permutation([-1, 1, 1])))


def turned(binary, rng):
    about_z = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    return mapped(binary, np.roll(about_z, rng.choice([0, 0, 1, 2]), axis=(0, 1)))


def relabelled(binary, _):
    names = SWAPS if len(binary.masses) == 2 else {"phi": "phi"}
    stars = [replace(star, field=names[star.field]) for star in reversed(binary.stars)]
    masses = {names[field]: mass for field, mass in binary.masses.items()}
    return replace(binary, stars=stars, masses=masses, is_relabelled=True)


def conjugated(binary, rng):
    field = str(rng.choice(list(binary.masses)))
    stars = [replace(s, anti=not s.anti, phase=-s.phase) if s.field == field else s for s in binary.stars]
    return replace(binary, stars=stars, conjugated=frozenset([field]))


def scaled(binary, rng):
    factor = 10 ** rng.uniform(-3, 3)
    return replace(
        binary,
        masses={field: mass / factor for field, mass in binary.masses.items()},
        stars=[replace(star, position=factor * star.position) for star in binary.stars],
        centre=factor * binary.centre,
        spacing=factor * binary.spacing,
    )


CHANGES = [moved, mirrored, turned, relabelled, conjugated, scaled]


def all_at_once(binary, rng):
    for change in CHANGES:
        binary = change(binary, rng)
    return binary


def parameters(binary):
    has_two, half = len(binary.masses) == 2, binary.cells * binary.spacing / 2
    prefixes = ["", "dark_"][: len(binary.masses)]
    return {
        "model": str(TWO_FIELDS) if has_two else "cfa",
        **{f"{prefix}potential": "polynomial" for prefix in prefixes},
        **{f"parameters.{p}p2": binary.masses[f] ** 2 for p, f in zip(prefixes, FIELDS, strict=False)},
        "grid.shape": binary.cells + 1,
        "grid.bbox": np.transpose([binary.centre - half, binary.centre + half]).ravel(),
        "time.step": 1.5 * binary.spacing,
        "time.end": 12 * binary.spacing,
        "output.series_every": 6 * binary.spacing,
        "scheme.relative_tolerance": 1e-7,
        "accuracy.limit": 0,
        "accuracy.estimate": False,
        **binary.options,
        "star": [vars(star) for star in binary.stars],
    }


def results(binary, series):
    """In the axes, the names and the units of the binary that was drawn."""
    unit = binary.spacing

    def vector(name):
        return np.transpose([series[f"{name}_{axis}"] for axis in "xyz"])

    def first_name(name):
        return (
            SWAPS[name] if binary.is_relabelled and (name not in FIELDS or len(binary.masses) == 2) else name
        )

    spin = vector("angular_momentum") - np.cross(binary.centre, vector("momentum"))
    found = {
        "mass": series["adm_mass"] / unit,
        "lapse": 1 - series["alpha_min"],
        "power": series["gw_power"][-1:],
        "momentum and spin": np.hstack(
            [
                vector("momentum") @ binary.axes / unit,
                np.linalg.det(binary.axes) * spin @ binary.axes / unit**2,
            ]
        ),
    }
    for star in ("star1", "star2"):
        found[f"{first_name(star)} place"] = (vector(star) - binary.centre) @ binary.axes / unit
        found[f"{first_name(star)} peak"] = series[f"{star}_phi"]
    for field in binary.masses:
        charge = series["noether_charge" if len(binary.masses) == 1 else f"{field}_charge"]
        found[f"{first_name(field)} charge"] = (-1 if field in binary.conjugated else 1) * charge / unit**2
    if binary.axes[2, 2]:
        plus, cross, across = series["strain_plus"][1:], series["strain_cross"][1:], binary.axes[:2, :2]
        found["strain"] = across.T @ np.array([[plus, cross], [cross, -plus]]).T @ across / unit
    return found


def check(evolve, file_with, fields, seed, changes, options=None):
    rng = np.random.default_rng([fields, seed])
    first = draw(rng, fields)
    first.options.update(options or {})

    def results_of(binary):
        return results(binary, evolve(file_with(parameters(binary))).series)

    expected = results_of(first)
    assert expected["power"][-1] > 0
    for change in changes:
        for name, values in results_of(change(first, rng)).items():
            error = np.abs(values - expected[name]).max() / np.abs(expected[name]).max()
            assert error < (1e-3 if name == "power" else 1e-4), f"{change.__name__}: {name}"


@pytest.mark.parametrize("fields", [1, 2])
def test_all_changes_at_once(evolve, file_with, fields):
    check(evolve, file_with, fields, 0, [all_at_once])


@pytest.mark.parametrize("seed", range(1, 4))
@pytest.mark.parametrize("fields", [1, 2])
def test_each_change(evolve, file_with, fields, seed):
    check(evolve, file_with, fields, seed, CHANGES)


@pytest.mark.parametrize(("seed", "options"), [(4, {"scheme.order": 4}), (5, {"initial.method": "lorentz"})])
@pytest.mark.parametrize("fields", [1, 2])
def test_other_schemes(evolve, file_with, fields, seed, options):
    check(evolve, file_with, fields, seed, [all_at_once], options)
