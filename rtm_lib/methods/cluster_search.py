"""The search for a mixture's centres, and for its number of clusters.

EM hardly ever moves an integer centre, so random starts end far from the maximum. Instead we grow the
mixture one cluster at a time, each placed where it adds the most likelihood, and then prune it back,
which removes early choices that later ones made redundant. No random numbers are involved.
"""

import math

import numpy as np

from rtm_lib.methods.mixture import Sample, State

_CANDIDATES = 96
#: Clusters added beyond the best BIC, or beyond a fixed count, before turning back.
_OVERSHOOT = 3
#: Up to this many clusters one misplaced centre costs much, so several are tried.
_CAREFUL = 12


def parameters(clusters: int, loci: int) -> int:
    """The number of free parameters: centres, dispersions and weights."""
    return clusters * loci + (clusters + loci - 1) + (clusters - 1)


def bic(log_likelihood: float, clusters: int, men: int, loci: int) -> float:
    """BIC with one observation per man and locus, as the R package disclapmix counts it."""
    return parameters(clusters, loci) * math.log(men * loci) - 2 * log_likelihood


def _additions(sample: Sample, state: State, tries: int) -> list[State]:
    """The mixtures with one more cluster that look best before any EM."""
    log_probability = sample.expect(state)[1]
    excess = sample.counts * (np.log(sample.counts / sample.n) - log_probability)
    # Candidate centres: the haplotypes that the mixture underrates most, and an even spread of the rest.
    order = np.argsort(-excess, kind="stable")
    rest = order[_CANDIDATES * 2 // 3 :]
    rows = np.append(order[: _CANDIDATES * 2 // 3], rest[:: max(1, 3 * len(rest) // _CANDIDATES)])
    a = np.full(len(rows), state.weights @ state.a - (0.3 if len(state.a) < 3 else 0))
    ratio = sample.log_joint(State(np.ones(len(rows)), sample.alleles[rows], a, state.b))
    ratio -= log_probability.astype(np.float32)
    np.exp(np.clip(ratio, -40, 40, out=ratio), out=ratio)
    weight, work = np.full(len(rows), 0.3 / len(state.a), dtype=np.float32), np.empty_like(ratio)
    for _ in range(2):
        np.add(ratio, (1 / weight - 1)[:, None], out=work)
        weight = np.clip(np.divide(ratio, work, out=work) @ sample.counts / sample.n, 0.5 / sample.n, 0.9)
    np.multiply(ratio, (weight / (1 - weight))[:, None], out=work)
    work += 1
    gain = np.log(work, out=work) @ sample.counts + sample.n * np.log1p(-weight)
    return [
        State(
            np.append(state.weights * (1 - weight[i]), weight[i]),
            np.vstack([state.centres, sample.alleles[rows[i]]]),
            np.append(state.a, a[i]),
            state.b,
        )
        for i in np.argsort(-gain, kind="stable")[:tries]
    ]


def _removals(sample: Sample, state: State, tries: int) -> list[State]:
    """The mixtures with one cluster fewer that lose least before any EM."""
    posterior = sample.expect(state)[0] / sample.counts
    loss = sample.n * np.log(np.maximum(1 - state.weights, 1e-9))
    loss -= np.log(np.maximum(1 - posterior, 1e-6)) @ sample.counts
    states = []
    for cluster in np.argsort(loss, kind="stable")[:tries]:
        kept = np.arange(len(loss)) != cluster
        weights = state.weights[kept] / state.weights[kept].sum()
        states.append(State(weights, state.centres[kept], state.a[kept], state.b))
    return states


class Search:
    """The best mixture found so far for each number of clusters."""

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.best = {1: sample.start()}

    def bic(self, clusters: int) -> float:
        sample = self.sample
        return bic(self.best[clusters].log_likelihood, clusters, sample.n, sample.alleles.shape[1])

    def _move(self, clusters: int, direction: int) -> None:
        neighbours = _additions if direction > 0 else _removals
        tries = neighbours(self.sample, self.best[clusters], 3 if clusters <= _CAREFUL else 1)
        state = max((self.sample.improve(s, 3, 0.1) for s in tries), key=lambda s: s.log_likelihood)
        state = self.sample.improve(state, 10, 0.1 + self.sample.n / 10_000)
        old = self.best.get(clusters + direction)
        if old is None or state.log_likelihood > old.log_likelihood:
            self.best[clusters + direction] = state

    def _settle(self, clusters: int, most: int) -> State:
        """Grow past `clusters` and prune back, for as long as that helps; then let EM converge."""
        for _ in range(4 if clusters > 1 else 0):
            before, top = self.best[clusters].log_likelihood, min(clusters + _OVERSHOOT, most)
            for size in range(max(self.best), top):
                self._move(size, +1)
            for size in range(max(self.best), clusters, -1):
                self._move(size, -1)
            if self.best[clusters].log_likelihood < before + 1:
                break
            self.best = {size: state for size, state in self.best.items() if size <= clusters}
        if clusters > 1:
            self.best[clusters] = self.sample.improve(self.best[clusters], 300, 0.002)
        return self.best[clusters]

    def with_clusters(self, clusters: int) -> State:
        """The best mixture with exactly this many clusters."""
        for size in range(max(self.best), clusters):
            self._move(size, +1)
        return self._settle(clusters, len(self.sample.counts))

    def by_bic(self, most: int) -> tuple[State, dict[int, float]]:
        """The mixture with the lowest BIC among 1 to `most` clusters, and the BIC of each count tried."""
        while (size := max(self.best)) < min(most, min(self.best, key=self.bic) + _OVERSHOOT):
            self._move(size, +1)
        while size > max(2, min(self.best, key=self.bic) - 1):
            self._move(size, -1)
            size -= 1
        chosen = min(self.best, key=self.bic)
        if chosen > 1:
            self.best[chosen] = self.sample.improve(self.best[chosen], 100, 0.01)
        return self.best[chosen], {size: self.bic(size) for size in sorted(self.best)}
