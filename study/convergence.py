"""An error bar and an order, from one number measured at three spacings, the coarsest first."""

import math
from collections.abc import Sequence

import numpy as np


def error_bar(values: Sequence[float]) -> float:
    """Of the finest value. On the study's grids it holds at any order from 2 on.

    The coarsest grid counts too, as moving boxes make errors erratic and two grids can agree by chance.
    """
    coarse, middle, fine = values
    return float(np.max([2 * abs(fine - middle), abs(fine - coarse) / 2]))


def observed_order(spacings: Sequence[float], values: Sequence[float]) -> float:
    """The p for which the values are a + b spacing^p. NaN if no p from 0.1 to 12 fits."""
    coarse, middle, fine = values
    if not (coarse - middle) * (middle - fine) > 0:
        return math.nan
    orders = np.linspace(0.1, 12, 1000)
    powers = [spacing**orders for spacing in spacings]
    ratios = (powers[0] - powers[1]) / (powers[1] - powers[2])
    return float(np.interp((coarse - middle) / (middle - fine), ratios, orders, math.nan, math.nan))
