"""A mixture of discrete Laplace distributions on haplotypes, and its EM algorithm."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtm_lib.errors import InputError
from rtm_lib.haplotypes.alleles import is_repeat_number
from rtm_lib.haplotypes.table import Floats, Ints

#: The least total deviation credited to a locus or a cluster: no dispersion may reach 0.
LEAST_DEVIATION = 0.5


def dispersion(deviation: Any) -> Any:
    """The r at which the mean absolute deviation is s: (sqrt(1 + s^2) - 1) / s, in a stable form."""
    return deviation / (np.sqrt(1 + deviation**2) + 1)


@dataclass(frozen=True, eq=False)
class LaplaceMixture:
    """Clusters with `weights`, integer `centres` and `dispersions` r, the last two by cluster and locus.

    Within a cluster the loci are independent, with p(d) = (1 - r) / (1 + r) r^|d - centre|.

    >>> model = LaplaceMixture([1.0], [[14]], [[0.5]])
    >>> np.exp(model.log_probability([[14], [15]])).round(4)
    array([0.3333, 0.1667])
    """

    weights: Floats
    centres: Ints
    dispersions: Floats

    def __post_init__(self) -> None:
        for name, kind in (("weights", float), ("centres", np.int64), ("dispersions", float)):
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=kind))
        shape = self.centres.shape
        if len(shape) != 2 or self.dispersions.shape != shape or self.weights.shape != shape[:1]:
            raise InputError(
                "A mixture needs a weight, a row of centres and a row of dispersions per cluster."
            )
        if not (np.all(self.weights > 0) and abs(self.weights.sum() - 1) < 1e-6):
            raise InputError("A mixture's weights must be positive and add up to 1.")
        if not np.all((self.dispersions > 0) & (self.dispersions < 1)):
            raise InputError("Dispersions must lie between 0 and 1.")

    def _log_joint(self, alleles: Any) -> Floats:
        """log p(haplotype, cluster). A locus without an integer allele is summed out."""
        alleles = np.atleast_2d(alleles)
        joint = np.tile(np.log(self.weights), (len(alleles), 1))
        for column, centre, r in zip(alleles.T, self.centres.T, self.dispersions.T, strict=True):
            values, index = np.unique(column, return_inverse=True)
            table = np.log((1 - r) / (1 + r)) + np.abs(values[:, None] - centre) * np.log(r)
            joint += np.where(is_repeat_number(values)[:, None], table, 0)[index]
        return joint

    def log_probability(self, alleles: Any) -> Floats:
        """The natural log of each haplotype's probability."""
        joint = self._log_joint(alleles)
        top = joint.max(axis=1)
        return top + np.log(np.exp(joint - top[:, None]).sum(axis=1))

    def posterior(self, alleles: Any) -> Floats:
        """For each haplotype, the probability of each cluster."""
        return np.exp(self._log_joint(alleles) - self.log_probability(alleles)[:, None])

    def sample(self, men: int, rng: np.random.Generator) -> Ints:
        """Draw haplotypes. A discrete Laplace step is the difference of two geometric ones."""
        cluster = rng.choice(len(self.weights), men, p=self.weights / self.weights.sum())
        stop = 1 - self.dispersions[cluster]
        return self.centres[cluster] + rng.geometric(stop) - rng.geometric(stop)


class State(NamedTuple):
    """The parameters during a fit: log r[cluster, locus] = a[cluster] + b[locus]."""

    weights: Floats
    centres: Ints
    a: Floats
    b: Floats
    log_likelihood: float = -np.inf

    def mixture(self) -> LaplaceMixture:
        order = np.argsort(-self.weights, kind="stable")
        weights = self.weights[order] / self.weights.sum()
        return LaplaceMixture(weights, self.centres[order], np.exp(self.a[order, None] + self.b))


class Sample:
    """Distinct haplotypes coded as indicators of their alleles, so that each EM step is one matrix product.

    Single precision halves the time; the log-likelihood that we report is recomputed in double.
    """

    def __init__(self, alleles: Ints, counts: Ints) -> None:
        self.alleles, self.counts, self.n = alleles, counts.astype(np.float32), int(counts.sum())
        values, index = zip(*(np.unique(column, return_inverse=True) for column in alleles.T), strict=True)
        sizes = np.array([len(found) for found in values])
        starts = np.cumsum(sizes) - sizes
        self.values, self.locus = np.concatenate(values), np.repeat(np.arange(len(sizes)), sizes)
        self.indicators = np.zeros((len(alleles), len(self.values)), dtype=np.float32)
        np.put_along_axis(self.indicators, np.column_stack(index) + starts, 1, axis=1)
        self.transposed = np.ascontiguousarray(self.indicators.T)
        # Each locus's columns, padded to one length by repeating its last.
        self.slots = starts[:, None] + np.minimum(np.arange(sizes.max()), sizes[:, None] - 1)
        steps = np.abs(self.values[:, None] - self.values) * (self.locus[:, None] == self.locus)
        self.steps = steps[:, self.slots.ravel()].astype(np.float32)
        self.first = int(sizes[0])

    def start(self) -> State:
        """The single cluster: lower medians, and the dispersions of the deviations from them."""
        tallies = self.counts.astype(float)[None] @ self.indicators
        centres, deviations = self._medians(tallies)
        b = np.log(dispersion(np.maximum(deviations[0], LEAST_DEVIATION) / self.n))
        state = State(np.ones(1), centres, np.zeros(1), b)
        return state._replace(log_likelihood=float(self.expect(state)[1] @ self.counts))

    def log_joint(self, state: State) -> NDArray[np.float32]:
        """log p(cluster, haplotype), one row per cluster."""
        log_r = state.a[:, None] + state.b
        table = np.abs(self.values - state.centres[:, self.locus]) * log_r[:, self.locus]
        # Every haplotype has one allele at the first locus, so the constant can ride on its columns.
        table[:, : self.first] += (np.log(state.weights) + np.log(np.tanh(-log_r / 2)).sum(axis=1))[:, None]
        return table.astype(np.float32) @ self.transposed

    def expect(self, state: State) -> tuple[NDArray[np.float32], Floats]:
        """E step: each haplotype's men shared among the clusters, and its log probability."""
        shares = self.log_joint(state)
        top = shares.max(axis=0)
        shares -= top
        np.exp(np.maximum(shares, -40, out=shares), out=shares)  # Subnormal numbers are very slow.
        total = shares.sum(axis=0)
        shares *= self.counts / total
        return shares, (top + np.log(total)).astype(float)

    def _medians(self, tallies: NDArray[Any]) -> tuple[Ints, Floats]:
        deviations = (tallies @ self.steps).reshape(len(tallies), *self.slots.shape)
        best = self.slots[:, 0] + deviations.argmin(axis=2)
        return self.values[np.minimum(best, self.slots[:, -1])], deviations.min(axis=2).astype(float)

    def maximise(self, state: State, shares: NDArray[np.float32]) -> State:
        """M step: weights and centres exactly, then one Newton step for a and one for b."""
        tallies = shares @ self.indicators
        men = tallies[:, : self.first].sum(axis=1, dtype=float)
        centres, deviations = self._medians(tallies)
        deviations += np.maximum(LEAST_DEVIATION - deviations.sum(axis=0), 0) * (men / self.n)[:, None]
        short = LEAST_DEVIATION * np.minimum(men, 1) - deviations.sum(axis=1)
        deviations += np.maximum(short, 0)[:, None] / len(state.b)
        a = state.a + _newton(state.a[:, None] + state.b, men[:, None], deviations, axis=1)
        b = state.b + _newton(a[:, None] + state.b, men[:, None], deviations, axis=0)
        return State(men / self.n, centres, a, b)

    def improve(self, state: State, steps: int, tolerance: float) -> State:
        """Run EM until a step gains less than `tolerance` in log-likelihood, or for `steps` steps."""
        best = state._replace(log_likelihood=-np.inf)
        for step in range(steps + 1):
            shares, log_probability = self.expect(state)
            log_likelihood = float(log_probability @ self.counts)
            gain = log_likelihood - best.log_likelihood
            if gain > 0:
                best = state._replace(log_likelihood=log_likelihood)
            if gain < tolerance or step == steps:
                break
            state = self.maximise(state, shares)
        return best


def _newton(log_r: Floats, men: Floats, deviations: Floats, axis: int) -> Floats:
    """The change in log r that brings the expected deviations to the observed ones, keeping r below 1."""
    means = men / np.sinh(-log_r)
    expected, variance = means.sum(axis=axis), (means / np.tanh(-log_r)).sum(axis=axis)
    change = np.log(deviations.sum(axis=axis) / expected) * expected / variance
    return np.minimum(change, -0.7 * log_r.max(axis=axis))
