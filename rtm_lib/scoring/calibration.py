"""Replacing each stated LR with the LR that the cases bear out."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from rtm_lib.errors import one_of, whole_number
from rtm_lib.scoring.cases import Cases, Floats


def _observed(hp: Floats, hd: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log10(hp) - np.log10(hd)


def _blocks(cases: Cases, calibration: str) -> tuple[Floats, Floats, np.ndarray]:
    """The weights of the groups of cases that share a calibrated LR, and how many LRs each group has."""
    if one_of("calibration", calibration, ("pav", "empirical")) == "empirical":
        return cases.hp, cases.hd, np.ones(len(cases.hp), dtype=int)
    total = cases.hp + cases.hd
    edges = isotonic_regression(cases.hp / total, weights=total).blocks
    # Summing the weights again keeps an LR of 1e20 exact; as a probability it would round to 1.
    return np.add.reduceat(cases.hp, edges[:-1]), np.add.reduceat(cases.hd, edges[:-1]), np.diff(edges)


def calibrated_log10_lr(cases: Cases, calibration: str = "pav") -> Floats:
    """The calibrated log10 LR for each of `cases.log10_lr`; it serves every prior.

    `"empirical"` gives each distinct LR the ratio of its weights under h_p and h_d. `"pav"` first pools
    adjacent LRs until that ratio never falls (Ayer et al. 1955).

    >>> cases = Cases.labelled([1, 2, 3, 4], [False, True, False, True])
    >>> calibrated_log10_lr(cases)
    array([-inf,   0.,   0.,  inf])
    """
    hp, hd, lengths = _blocks(cases, calibration)
    return np.repeat(_observed(hp, hd), lengths)


def calibrated(cases: Cases, calibration: str = "pav") -> Cases:
    """The same cases with their calibrated LRs."""
    hp, hd, _ = _blocks(cases, calibration)
    return Cases(_observed(hp, hd), hp, hd)


def pav_steps(cases: Cases) -> Iterator[Floats]:
    """For teaching: the posterior of each LR at even odds, before any pooling and after each one."""
    block, total = np.arange(len(cases.hp)), cases.hp + cases.hd
    while True:
        posterior = np.bincount(block, cases.hp) / np.bincount(block, total)
        yield posterior[block]
        violations = np.flatnonzero(np.diff(posterior) < -1e-12)
        if not len(violations):
            return
        block[block > violations[0]] -= 1


class Bias(NamedTuple):
    """What empirical calibration adds to each estimate, in bits."""

    reliability_loss: float
    resolution: float
    potential_score: float


def brocker_bias(values: int, cases: int) -> Bias:
    """The first-order bias of empirical calibration, for this many distinct LRs and cases (Broecker 2012).

    >>> round(brocker_bias(values=10, cases=1000).reliability_loss, 5)
    0.00721
    """
    unit = 1 / (2 * whole_number("cases", cases, 1) * math.log(2))
    return Bias(whole_number("values", values, 1) * unit, (values - 1) * unit, -values * unit)
