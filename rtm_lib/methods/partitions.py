"""Inference for the two-parameter Poisson-Dirichlet model of a partition.

Everything here works on the plane u = logit(alpha), v = log(theta + alpha), where the constraint
theta > -alpha disappears and the prior is a product.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist
from scipy.special import betaln, digamma, expit, gammaln, log_expit, logit, logsumexp, roots_legendre

from rtm_lib.haplotypes.table import Floats, Haplotypes, Ints

Range = tuple[float, float]
#: A uniform alpha has mass 1e-11 beyond this logit.
_EDGE = 25.0


class Posterior(NamedTuple):
    """Weighted points that stand for the posterior of (alpha, theta)."""

    alpha: Floats
    theta: Floats
    weight: Floats


def _log_rising(x: Any, m: Any) -> Any:
    """log x (x + 1) ... (x + m - 1), without the cancellation of two huge log-gammas."""
    return gammaln(m) - betaln(x, m)


@dataclass(frozen=True)
class Partition:
    """Men grouped by haplotype: `classes[i]` groups of `sizes[i]` men each."""

    sizes: Ints
    classes: Ints

    @classmethod
    def with_stain(cls, database: Haplotypes) -> "Partition":
        """The database's partition, with the unseen stain as one more singleton."""
        return cls(*np.unique(np.append(database.counts, 1), return_counts=True))

    @property
    def men(self) -> int:
        return int(self.sizes @ self.classes)

    @property
    def types(self) -> int:
        return int(self.classes.sum())

    def log_probability(self, alpha: Any, shifted: Any) -> Any:
        """Pitman's sampling formula, at alpha in (0, 1) and shifted = theta + alpha."""
        new_types = (self.types - 1) * np.log(alpha) + _log_rising(shifted / alpha, self.types - 1)
        rest = np.asarray(1 - alpha)[..., None]
        repeats = (gammaln(self.sizes - 1 + rest) - gammaln(rest)) @ self.classes
        return new_types + repeats - _log_rising(shifted + 1 - alpha, self.men - 1)

    def maximum_likelihood(self) -> tuple[float, float]:
        """The estimates of alpha and theta. They exist only if some haplotype is repeated."""
        steps, men = np.arange(self.types - 1), self.men

        def cost(point: Floats) -> tuple[float, Floats]:
            alpha, shifted = point[0], np.exp(point[1])
            terms, rest = shifted + steps * alpha, 1 - alpha
            value = np.log(terms).sum() - _log_rising(shifted + rest, men - 1)
            value += (gammaln(self.sizes - alpha) - gammaln(rest)) @ self.classes
            pull = digamma(shifted + rest + men - 1) - digamma(shifted + rest)
            by_alpha = (
                (steps / terms).sum() + pull - (digamma(self.sizes - alpha) - digamma(rest)) @ self.classes
            )
            return -value, -np.array([by_alpha, shifted * ((1 / terms).sum() - pull)])

        alphas, logs = expit(np.linspace(-6, 12, 25))[:, None], np.linspace(-4, 28, 41)
        i, j = np.unravel_index(self.log_probability(alphas, np.exp(logs)).argmax(), (len(alphas), len(logs)))
        best = minimize(
            cost,
            [alphas[i, 0], logs[j]],
            jac=True,
            method="L-BFGS-B",
            bounds=[(0, 1 - 1e-9), (-20, 35)],
            options={"ftol": 1e-14, "gtol": 1e-8},
        ).x
        return float(best[0]), float(np.exp(best[1]) - best[0])


def _box(alpha: Range, shifted: Range) -> Floats:
    return np.array([np.clip(logit(np.array(alpha, dtype=float)), -_EDGE, _EDGE), np.log(shifted)])


def _log_prior(u: Floats) -> Floats:
    return log_expit(u) + log_expit(-u)


def _posterior(u: Floats, v: Floats, log_weight: Floats) -> Posterior:
    u, v = (array.ravel() for array in np.broadcast_arrays(u, v))
    return Posterior(expit(u), np.exp(v) - expit(u), np.exp(log_weight - logsumexp(log_weight)).ravel())


_nodes = cache(roots_legendre)


def quadrature(partition: Partition, alpha: Range, shifted: Range) -> Posterior:
    """Gauss-Legendre nodes on the part of the prior's support that holds the posterior."""

    def density(u: Floats, v: Floats) -> Floats:
        return partition.log_probability(expit(u)[:, None], np.exp(v)) + _log_prior(u)[:, None]

    box = _box(alpha, shifted)
    for _ in range(12):
        axes = [np.linspace(low, high, 33) for low, high in box]
        values = density(*axes)
        held, before = np.nonzero(values > values.max() - 25), np.diff(box)
        box = np.array(
            [(x[max(i.min() - 2, 0)], x[min(i.max() + 2, 32)]) for x, i in zip(axes, held, strict=True)]
        )
        if np.all(np.diff(box) > 0.6 * before):
            break
    nodes, weights = _nodes(72)
    u, v = (low + (high - low) * (nodes + 1) / 2 for low, high in box)
    return _posterior(u[:, None], v, density(u, v) + np.log(np.outer(weights, weights)))


def _crowding(sizes: Any) -> Any:
    """The slope in alpha, at 1/2, of a class's factor in Pitman's formula.

    Its sum over classes and the number of classes are nearly sufficient for (alpha, theta).
    """
    return digamma(sizes - 0.5) - digamma(0.5)


def simulate_summaries(alpha: Floats, theta: Floats, men: int, rng: np.random.Generator) -> Floats:
    """Simulate one partition per parameter pair; return its number of classes and its crowding.

    The class of the first man not yet placed takes a Beta-binomial share of the others.
    """
    summaries = np.zeros((len(alpha), 2))
    active, left = np.arange(len(alpha)), np.full(len(alpha), men)
    table = _crowding(np.arange(1, men + 1))
    for j in range(1, men + 1):
        others = rng.binomial(left - 1, rng.beta(1 - alpha[active], theta[active] + j * alpha[active]))
        summaries[active, 1] += table[others]
        left -= others + 1
        summaries[active[left == 0], 0] = j
        active, left = active[left > 0], left[left > 0]
        if not len(active):
            break
    return summaries


def approximate_bayes(
    partition: Partition, alpha: Range, shifted: Range, simulations: int, rng: np.random.Generator
) -> Posterior:
    """ABC in four rounds; no likelihood is evaluated.

    Each round keeps the draws whose simulated partitions come closest to the observed one. The first
    draws from the prior, and each later one from around the draws last kept, with
    importance weights that restore the prior.
    """
    box, size = _box(alpha, shifted), simulations // 8
    observed = np.array([partition.types, _crowding(partition.sizes) @ partition.classes])
    start = np.clip(logit(rng.uniform(*alpha, size)), *box[0])
    points, log_weight = np.column_stack([start, rng.uniform(box[1, 0], box[1, 1], size)]), np.zeros(size)
    for following in (size, size, simulations - 3 * size, 0):
        a = expit(points[:, 0])
        gaps = simulate_summaries(a, np.exp(points[:, 1]) - a, partition.men, rng) - observed
        near = _nearest(gaps, 0.1 if following else 0.03)
        points, log_weight = points[near], log_weight[near]
        if following:
            points, log_weight = _propose(points, log_weight, box, following, rng)
    return _posterior(points[:, 0], points[:, 1], log_weight)


def _nearest(gaps: Floats, share: float) -> Ints:
    """The draws closest to 0, measured in the spread of those still in: the summaries are correlated."""
    near = np.arange(len(gaps))
    for keep in (len(gaps) // 2, len(gaps) // 4, int(len(gaps) * share)):
        precision = np.linalg.inv(np.cov(gaps[near].T) + 0.01 * np.eye(2))
        distance = np.einsum("ij,jk,ik->i", gaps, precision, gaps)
        near = np.flatnonzero(distance <= np.partition(distance, keep)[keep])
    return near


def _propose(
    kept: Floats, log_weight: Floats, box: Floats, size: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draws around the kept points, and their importance weights.

    The likelihood is flat towards small theta, which gives the posterior a long tail that few kept points
    reach. So a third of the draws is spread evenly from the kept points down to the prior's lower bound.
    """
    weight = np.exp((log_weight - log_weight.max()) / 2)
    centres = kept[rng.choice(len(kept), 100, p=weight / weight.sum())]
    root = 0.4 * np.linalg.cholesky(np.cov(centres.T) + 1e-9 * np.eye(2))
    low, high = centres.min(axis=0) - root.diagonal(), centres.max(axis=0) + 3 * root.diagonal()
    low[1] = box[1, 0]
    points = np.empty((0, 2))
    while len(points) < size:
        draws = centres[rng.integers(100, size=size)] + rng.standard_normal((size, 2)) @ root.T
        draws = np.where(rng.random((size, 1)) < 1 / 3, rng.uniform(low, high, (size, 2)), draws)
        points = np.vstack([points, draws[np.all((draws > box[:, 0]) & (draws < box[:, 1]), axis=1)]])[:size]
    whiten = np.linalg.inv(root).T
    around = np.exp(-cdist(points @ whiten, centres @ whiten, "sqeuclidean") / 2).mean(axis=1)
    even = np.all((points >= low) & (points <= high), axis=1) / np.prod(high - low)
    return points, _log_prior(points[:, 0]) - np.log(around / (np.pi * root.diagonal().prod()) + even)
