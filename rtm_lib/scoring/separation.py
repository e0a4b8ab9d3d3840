"""How far apart the LRs of true and of coincidental matches lie."""

import math

import numpy as np
import pandas as pd

from rtm_lib.scoring.cases import Cases


def directional_distance(cases: Cases) -> float:
    """D: the mean of F_hd - F_hp over the range of log10 LR, among the cases with an LR above 0.

    It equals the difference of the two means over the range, so 0 does not imply equal distributions.
    It is NaN for a constant or an infinite LR, or if a hypothesis has no such case.

    >>> directional_distance(Cases.labelled([-np.inf, 2, 4], [False, False, True]))
    1.0
    """
    match = cases.log10_lr > -np.inf
    x, hp, hd = cases.log10_lr[match], cases.hp[match], cases.hd[match]
    if not (hp.any() and hd.any() and np.isfinite(x[-1]) and x[-1] - x[0] > 1e-12):
        return math.nan
    return float(((x - x[0]) * (hp / hp.sum() - hd / hd.sum())).sum() / (x[-1] - x[0]))


def histogram(cases: Cases, width: float = 0.1) -> pd.DataFrame:
    """The finite log10 LRs in bins: each bin's ends, its mean under h_p, and its two weights."""
    finite = np.isfinite(cases.log10_lr)
    x, hp, hd = cases.log10_lr[finite], cases.hp[finite], cases.hd[finite]
    steps, index = np.unique(np.floor(x / width + 1e-9), return_inverse=True)
    under_hp, under_hd, moment = (np.bincount(index, weight, len(steps)) for weight in (hp, hd, hp * x))
    mean = np.divide(moment, under_hp, out=(steps + 0.5) * width, where=under_hp > 0)
    ends = {"low": (steps * width).round(9), "high": ((steps + 1) * width).round(9)}
    return pd.DataFrame(ends | {"log10_lr": mean, "hp": under_hp, "hd": under_hd})
