"""Letting the odds of doubletons to singletons depend on a haplotype's features."""

from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp, softmax

from rtm_lib.haplotypes.table import Floats, Ints

#: Types seen once, twice, three or four times, and more often are in the classes 0, 1, 2 and 3.
_CLASS_ENDS = (1, 2, 4)


class Tilt(NamedTuple):
    """A haplotype with features x has exp(slopes . x - offset) times the odds of the average singleton."""

    slopes: Floats
    offset: float

    @classmethod
    def around_singletons(cls, slopes: Floats, features: Floats, counts: Ints) -> "Tilt":
        """Singletons, with themselves left out, are a sample of the unseen haplotypes that stains have."""
        sample = features[counts == counts.min()]
        return cls(slopes, float(logsumexp(sample @ slopes) - np.log(len(sample))))

    def log10_factor(self, features: Floats) -> Floats:
        return (features @ self.slopes - self.offset) / np.log(10)


def fit_slopes(features: Floats, counts: Ints, prior_mean: Floats, prior_sd: float) -> Floats:
    """The posterior mode of b in P(class k | x) proportional to exp(a_k + k b . x), by Newton's method.

    Between classes 0 and 1 this is the logistic regression of doubleton against singleton. The higher
    classes add information about the same slopes.
    """
    classes, index = np.unique(np.searchsorted(_CLASS_ENDS, counts), return_inverse=True)
    observed, size = np.eye(len(classes))[index], len(classes) - 1
    if not size:
        return prior_mean
    intercepts = np.broadcast_to(np.eye(size + 1)[:, 1:], (len(counts), size + 1, size))
    design = np.concatenate(
        [intercepts, classes[:, None] * (features - features.mean(axis=0))[:, None]], axis=2
    )
    flat = design.reshape(-1, design.shape[2])
    centre = np.append(np.log(observed.sum(axis=0)[1:] / observed[:, 0].sum()), prior_mean)
    precision = np.append(np.full(size, 1e-6), np.full(len(prior_mean), prior_sd**-2))
    point = centre.copy()
    for _ in range(200):
        p = softmax(design @ point, axis=1)
        means = np.einsum("ik,ikj->ij", p, design)
        curvature = (flat.T * p.ravel()) @ flat - means.T @ means + np.diag(precision)
        step = np.linalg.solve(curvature, (observed - p).ravel() @ flat - precision * (point - centre))
        # A full step can overshoot where the probabilities are near 0 or 1.
        point += step / max(1, np.abs(flat @ step).max() / 2)
        if np.abs(step).max() < 1e-6:
            break
    return point[size:]
