"""Finds the threshold of collapse by bisection, and Choptuik's two numbers near it: threshold.py FOLDER"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import kaup

FILE = Path(__file__).with_name("choptuik.toml")
BISECTIONS = 33
DISTANCES = np.exp(np.linspace(-7, -21, 15))  # below the threshold: three periods of the wiggle


def evolve(amplitude, folder):
    """Whether a black hole forms, and the series."""
    run = kaup.run(FILE, folder / "run", overwrite=True, quiet=True, parameters={"amplitude": amplitude})
    if run.info["status"] != "stopped":
        sys.exit(f"the amplitude {amplitude} neither collapses nor disperses; raise time.end")
    return "black_hole" in run.info["message"], run.series


def bisect(folder, below=0.3, above=0.4):
    for _ in range(BISECTIONS):
        middle = (below + above) / 2
        below, above = (below, middle) if evolve(middle, folder)[0] else (middle, above)
    return below


def echoes(series):
    """The period in ln(t* - t), and t*. The field at the centre passes through zero twice in a period."""
    t, phi = series["t"], series["phi_centre"]
    n = np.flatnonzero(phi[:-1] * phi[1:] < 0)
    zeros = t[n] - phi[n] * (t[n + 1] - t[n]) / (phi[n + 1] - phi[n])
    # The first still remembers the initial data, and the last before the peak is already leaving.
    zeros = zeros[zeros < t[series["curvature"].argmax()]][1:-1]
    gaps = np.diff(zeros)
    period = -2 * np.polyfit(np.arange(len(gaps)), np.log(gaps), 1)[0]
    return period, zeros[-1] + gaps[-1] / np.expm1(period / 2)


def scaling(peaks, period):
    """The peak curvature goes as distance^(-2 gamma), with a wiggle whose period is the echoes'/(2 gamma)."""
    x, y = np.log(DISTANCES), np.log(peaks)
    gamma = -np.polyfit(x, y, 1)[0] / 2
    for _ in range(5):
        phase = 4 * np.pi * gamma * x / period
        terms = np.column_stack([-2 * x, np.ones_like(x), np.cos(phase), np.sin(phase)])
        gamma = np.linalg.lstsq(terms, y, rcond=None)[0][0]
    return gamma


def draw(series, end, period, peaks, gamma, path):
    figure, (left, right) = plt.subplots(1, 2, figsize=(7.5, 2.8), dpi=100, layout="constrained")
    before = series["t"] < min(end, series["t"][series["curvature"].argmax()])
    left.plot(-np.log(end - series["t"][before]), series["phi_centre"][before])
    left.set(xlabel="$-\\ln(t_* - t)$", ylabel="$\\phi$ at the centre", title=f"period {period:.3f}")
    line = DISTANCES ** (-2 * gamma)
    right.loglog(DISTANCES, line * np.exp(np.log(peaks / line).mean()), color="grey", linewidth=0.8)
    right.loglog(DISTANCES, peaks, "o")
    right.set(xlabel="amplitude below the threshold", ylabel="peak curvature", title=f"exponent {gamma:.3f}")
    figure.savefig(path)


def main(folder):
    threshold = bisect(folder)
    peaks = np.array([evolve(threshold - each, folder)[1]["curvature"].max() for each in DISTANCES])
    nearest = evolve(threshold, folder)[1]
    period, end = echoes(nearest)
    gamma = scaling(peaks, period)
    draw(nearest, end, period, peaks, gamma, folder / "choptuik.png")
    print(f"threshold {threshold:.11f}\nexponent {gamma:.4f}\nperiod {period:.4f}")


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "runs/choptuik"))
