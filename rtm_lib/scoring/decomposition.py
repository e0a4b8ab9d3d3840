"""The three decompositions of the cross-entropy."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from rtm_lib.scoring.calibration import calibrated
from rtm_lib.scoring.cases import Cases
from rtm_lib.scoring.entropy import ece, ece_by_hypothesis, log_cost, prior_odds, probability


def _resolution(ideal: Cases, prior: float) -> float:
    """The mean divergence of the calibrated posterior from the prior."""
    total = 0.0
    for sign, weights in ((1, ideal.hp), (-1, ideal.hd)):
        gain = log_cost(sign * prior) - log_cost(sign * (ideal.log10_lr[weights > 0] + prior))
        total += probability(sign * prior) * (weights[weights > 0] * gain).sum()
    return total


def decompose(
    cases: Cases, log10_prior_odds: Any = 0.0, *, calibration: str = "pav", reference: Cases | None = None
) -> pd.DataFrame:
    """ECE and its parts in bits, with one row per prior.

    ece = reliability_loss + potential_score = reliability_loss + prior_uncertainty - resolution.
    `hd_share` is the part of ECE that comes from cases under h_d. Given the same cases with their true
    LRs as `reference`, also ece = reliability_loss + posterior_uncertainty + coarseness.

    >>> cases = Cases.labelled([1, 2, 3, 4], [False, True, False, True])
    >>> decompose(cases).loc[0, ["potential_score", "resolution"]].tolist()
    [0.5, 0.5]
    """
    priors, ideal = prior_odds(log10_prior_odds), calibrated(cases, calibration)
    hp, hd = ece_by_hypothesis(cases, priors)
    potential = ece(ideal, priors)
    with np.errstate(invalid="ignore"):
        share = np.where(np.isinf(hd) & np.isfinite(hp), 1, hd / (hp + hd))
    parts = {
        "log10_prior_odds": priors,
        "ece": hp + hd,
        # Calibration cannot raise the cost, so anything below 0 is rounding.
        "reliability_loss": np.maximum(hp + hd - potential, 0),
        "potential_score": potential,
        "resolution": [_resolution(ideal, prior) for prior in priors],
        "prior_uncertainty": ece(Cases([0], [1], [1]), priors),
        "hd_share": share,
    }
    if reference is not None:
        floor = ece(reference, priors)
        parts |= {"posterior_uncertainty": floor, "coarseness": potential - floor}
    return pd.DataFrame(parts)


def coarseness_differences(potential_scores: "Mapping[str, float] | pd.Series") -> pd.DataFrame:
    """The coarseness of each method (rows) less that of each other (columns).

    The posterior uncertainty cancels, so the potential scores are enough.

    >>> coarseness_differences({"a": 0.5, "b": 0.25}).loc["a", "b"].item()
    0.25
    """
    scores = pd.Series(potential_scores, dtype=float)
    return pd.DataFrame(np.subtract.outer(scores.to_numpy(), scores.to_numpy()), scores.index, scores.index)
