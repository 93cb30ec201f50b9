"""The formulae of ccz4 hold on exact spacetimes, which NumPy splits into space and time at one point."""

from itertools import product

import numpy as np
import pytest

from kaup.builder.models import system_of
from kaup.builder.request import Request, shipped_model
from kaup.verification.pointwise import Evaluator, Terms, field_of

H, REACH = 0.02, 6
PLACE = np.array([0.9, -1.1, 1.4])
EVENTS = np.stack(np.meshgrid(*[H * np.arange(-REACH, REACH + 1)] * 4, indexing="ij"), axis=-1)
WEIGHTS = dict(enumerate(np.array([-1, 9, -45, 0, 45, -9, 1]) / (60 * H), -3))
SECOND = dict(enumerate(np.array([2, -27, 270, -490, 270, -27, 2]) / (180 * H**2), -3))
MASSLESS = {
    "potential": "polynomial",
    "slicing": "harmonic",
    "parameters": {"p2": 0},
    "boundary": {"metric": "open", "matter": "outgoing"},
    "grid": {"bbox": [-50, 50] * 3},
}


@pytest.fixture(scope="module")
def evaluator():
    return Evaluator(system_of(Request(shipped_model("ccz4"))), MASSLESS)


def slope(u, axis, weights=WEIGHTS):
    return sum(weight * np.roll(u, -step, axis) for step, weight in weights.items())


def gradient(u):
    """In space, as a new last index."""
    return np.stack([slope(u, axis) for axis in (1, 2, 3)], axis=-1)


def split(metric, scalar):
    """The model's fields on all events."""
    gamma, lowered = metric[..., 1:, 1:], metric[..., 0, 1:]
    up = np.linalg.inv(gamma)
    beta = np.einsum("...ij,...j->...i", up, lowered)
    alpha = np.sqrt((beta * lowered).sum(-1) - metric[..., 0, 0])
    turning = gamma @ gradient(beta)
    lie = np.einsum("...ijk,...k->...ij", gradient(gamma), beta) + turning + turning.swapaxes(-1, -2)
    curvature = (lie - slope(gamma, 0)) / (2 * alpha[..., None, None])
    chi, K = np.linalg.det(gamma) ** (-1 / 3), (up * curvature).sum((-1, -2))
    weight = chi[..., None, None]
    tensors = {"g": weight * gamma, "A": weight * (curvature - gamma * K[..., None, None] / 3)}
    vectors = {"beta": beta, "Gamma": -np.einsum("...ijj->...i", gradient(up / weight))}
    rate = (slope(scalar, 0) - (beta * gradient(scalar)).sum(-1)) / alpha
    fields = {"chi": chi, "K": K, "alpha": alpha, "Theta": 0 * K}
    fields |= {"phi1": scalar.real, "phi2": scalar.imag, "phi_n1": rate.real, "phi_n2": rate.imag}
    for (i, x), (j, y) in product(enumerate("xyz"), repeat=2):
        fields |= {f"{name}_{x}": each[..., i] for name, each in vectors.items()}
        fields |= {f"{name}_{x}{y}": each[..., i, j] for name, each in tensors.items() if i <= j}
    return fields


def value(evaluator, expression, fields):
    system, terms = evaluator.system, Terms(evaluator, expression)
    inputs = []
    for each in terms.inputs:
        u = fields[field_of(each).name]
        for axis, count in enumerate(terms.counts(each, system.coordinates), 1):
            u = slope(u, axis, WEIGHTS if count == 1 else SECOND) if count else u
        inputs.append(u[(REACH,) * 4])
    return terms(evaluator.place(0.0, list(PLACE[:, None])), inputs).item()


def test_the_rates_and_constraints_hold_for_a_scalar_fields_own_gravity(evaluator):
    """The solution of Janis, Newman and Winicour, Phys. Rev. Lett. 20, 878 (1968), in warped coordinates."""
    rng, power = np.random.default_rng(1), 0.6
    linear, bend = np.eye(4) + rng.uniform(-0.15, 0.15, (4, 4)), rng.uniform(-0.1, 0.1, (4, 4, 4))
    half = np.einsum("abc,...c->...ab", bend + bend.swapaxes(1, 2), EVENTS) / 2
    r = np.linalg.norm(np.einsum("...ab,...b->...a", linear + half, EVENTS)[..., 1:] + PLACE, axis=-1)
    f, jacobian = (2 * r - 1) / (2 * r + 1), linear + 2 * half
    static = np.stack([-(f ** (2 * power)), *[(1 - 1 / (4 * r**2)) ** 2 / f ** (2 * power)] * 3], axis=-1)
    scalar = np.exp(0.7j) * np.sqrt((1 - power**2) / (4 * np.pi)) * np.log(f)
    fields = split(np.einsum("...ab,...a,...ac->...bc", jacobian, static, jacobian), scalar)
    for name in (name for name in fields if not name.startswith(("alpha", "beta"))):
        rate = value(evaluator, evaluator.system.equations[name], fields)
        assert rate == pytest.approx(slope(fields[name], 0)[(REACH,) * 4], abs=1e-8), name
    for name, constraint in evaluator.system.checks.items():
        assert value(evaluator, constraint, fields) == pytest.approx(0, abs=1e-8), name


@pytest.mark.parametrize("direction", [1, -1])
def test_psi4_is_the_strains_second_derivative_if_the_wave_goes_out(evaluator, direction):
    n = PLACE / np.linalg.norm(PLACE)
    e_phi = np.cross([0, 0, 1], n) / np.hypot(*n[:2])
    m = np.cross(e_phi, n) + 1j * e_phi
    size = 1e-6 * (1 + 0.5j)  # h_plus - i h_cross
    strain = size * np.cos(2 * (EVENTS[..., 0] - direction * EVENTS[..., 1:] @ n))
    metric = np.diag([-1.0, 1, 1, 1]) + 0 * EVENTS[..., None]
    metric[..., 1:, 1:] += (strain[..., None, None] * np.outer(m, m)).real
    fields = split(metric, 0 * strain)
    real, imaginary = (value(evaluator, each, fields) for each in evaluator.system.outputs.values())
    assert (real + 1j * imaginary) / (1 - n[2] ** 2) == pytest.approx(-4 * size * (direction > 0), abs=1e-10)
