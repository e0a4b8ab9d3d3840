"""The logarithmic cost of a posterior, and its mean over cases. Everything is in bits."""

from typing import Any

import numpy as np

from rtm_lib.errors import InputError
from rtm_lib.scoring.cases import Cases, Floats

#: The log10 prior odds at which curves are drawn.
PRIORS = np.arange(-20, 21) / 4


def log_cost(log10_odds: Any) -> Any:
    """-log2 of the probability that has these odds: the cost of that belief in what is true.

    >>> log_cost([0, -np.inf, np.inf])
    array([ 1., inf,  0.])
    """
    z = np.asarray(log10_odds, dtype=float) * np.log2(10)
    return np.maximum(-z, 0) + np.log1p(np.exp2(-np.abs(z))) / np.log(2)


def probability(log10_odds: Any) -> Any:
    """The probability that has these odds."""
    return np.exp2(-log_cost(log10_odds))


def mean_cost(log10_odds: Floats, weights: Floats) -> float:
    """The weighted sum of costs. A case without weight costs nothing, even if its cost is infinite."""
    met = weights > 0
    return float((weights[met] * log_cost(log10_odds[met])).sum())


def prior_odds(log10_prior_odds: Any) -> Floats:
    """The priors as a flat array, checked."""
    priors = np.atleast_1d(np.asarray(log10_prior_odds, dtype=float))
    if priors.ndim != 1 or not np.all(np.abs(priors) <= 300):
        raise InputError("log10 prior odds must be numbers from -300 to 300.")
    return priors


def ece_by_hypothesis(cases: Cases, priors: Floats) -> tuple[Floats, Floats]:
    """The terms of ECE that come from cases under h_p, and from those under h_d."""
    hp = np.array([mean_cost(cases.log10_lr + prior, cases.hp) for prior in priors])
    hd = np.array([mean_cost(-cases.log10_lr - prior, cases.hd) for prior in priors])
    return probability(priors) * hp, probability(-priors) * hd


def ece(cases: Cases, log10_prior_odds: Any = 0.0) -> Any:
    """Empirical cross-entropy at one prior, or at each of several (Ramos et al. 2013).

    ECE = p(h_p) mean_hp log2(1 + 1 / (LR odds)) + p(h_d) mean_hd log2(1 + LR odds).

    >>> neutral = Cases([0], hp=[1], hd=[1])
    >>> ece(neutral, [-1, 0]).round(4)
    array([0.4395, 1.    ])
    """
    total = np.add(*ece_by_hypothesis(cases, prior_odds(log10_prior_odds)))
    return total if np.ndim(log10_prior_odds) else float(total[0])


def cllr(cases: Cases) -> float:
    """The cost of the log LRs: ECE at even prior odds (Bruemmer and du Preez 2006).

    >>> round(cllr(Cases.labelled(np.log10([3, 1 / 3]), [True, False])), 4)
    0.415
    """
    return ece(cases, 0.0)
