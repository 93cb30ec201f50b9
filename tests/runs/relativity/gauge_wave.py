"""The gauge wave of Alcubierre et al. (2004) in a periodic unit cube, along any wave vector."""

import h5py
import numpy as np

PERIODIC_BOX = {
    "model": "ccz4",
    "slicing": "harmonic",
    "parameters": {"driver": 0},
    "boundary": {"metric": "periodic", "matter": "periodic"},
}


def gauge_wave(axes, direction, amplitude, time=0):
    """Flat space with ds^2 = H (dn^2 - dt^2) + ..., where n is the distance along a wave vector."""
    places = np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1)
    wavenumber = 2 * np.pi * np.linalg.norm(direction)
    n, phase = direction / np.linalg.norm(direction), 2 * np.pi * places @ direction - wavenumber * time
    H, slope = 1 - amplitude * np.sin(phase), -wavenumber * amplitude * np.cos(phase)
    chi, K = H ** (-1 / 3), slope / (2 * H**1.5)
    fields = {"chi": chi, "K": K, "alpha": np.sqrt(H)}
    for i, x in enumerate("xyz"):
        fields[f"Gamma_{x}"] = n[i] * 2 / 3 * slope * H ** (-5 / 3)
        for j, y in list(enumerate("xyz"))[i:]:
            g = chi * ((i == j) + (H - 1) * n[i] * n[j])
            fields |= {f"g_{x}{y}": g, f"A_{x}{y}": K * (chi * H * n[i] * n[j] - g / 3)}
    return fields


def write_gauge_wave(path, shape, direction, amplitude):
    with h5py.File(path, "w") as file:
        file.update(gauge_wave([np.linspace(0, 1, n) for n in shape], direction, amplitude))
