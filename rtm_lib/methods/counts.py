"""Methods that use only the database size and the count of the matching haplotype."""

from dataclasses import dataclass

import numpy as np

from rtm_lib.errors import InputError, real_number
from rtm_lib.haplotypes.table import Floats, Haplotypes, Ints
from rtm_lib.methods.base import Fit, Method, checked


class _CountFit(Fit):
    """LR = total / (count + extra)."""

    def __init__(self, database: Haplotypes, total: float, extra: float, **statistics: float) -> None:
        def score(alleles: Ints) -> Floats:
            return np.log10(total / (database.count_of(alleles) + extra))

        super().__init__(database, score, {"n": database.n, **statistics})
        self._unseen = float(np.log10(total / extra))

    def _of_unseen(self, alleles: Ints) -> float:
        return self._unseen


@dataclass(frozen=True, kw_only=True)
class AugmentedCount(Method):
    """AC: add the stain to the database and count. LR = (n + 1) / (count + 1).

    >>> AugmentedCount().fit(Haplotypes.from_rows([[1], [1], [2]])).lr([[3], [2]]).round(9)
    array([4., 2.])
    """

    name: str = "AC"
    group = "count"
    title = "Augmented count"

    def fit(self, database: Haplotypes) -> Fit:
        return _CountFit(database, checked(database).n + 1, 1)


@dataclass(frozen=True, kw_only=True)
class BayesianCount(Method):
    """B-AC: a Beta(alpha, beta) prior on the frequency (Cereda 2015).

    LR = (n + alpha + beta + 1) / (count + alpha + 1).

    >>> BayesianCount().fit(Haplotypes.from_rows([[1], [1], [2]])).lr([3]).round(9)
    array([3.])
    """

    alpha: float = 1.0
    beta: float = 1.0
    name: str = "B-AC"
    group = "count"
    title = "Bayesian augmented count"

    def __post_init__(self) -> None:
        if not (real_number("alpha", self.alpha, 0) and real_number("beta", self.beta, 0)):
            raise InputError("A Beta prior needs alpha and beta above 0.")

    def fit(self, database: Haplotypes) -> Fit:
        total = checked(database).n + self.alpha + self.beta + 1
        return _CountFit(database, total, self.alpha + 1, alpha=self.alpha, beta=self.beta)


@dataclass(frozen=True, kw_only=True)
class Benchmark(Method):
    """EB: one over the true frequency. Fit it to the whole population, as a study does.

    >>> Benchmark().fit(Haplotypes.from_rows([[1], [2]], counts=[99, 1])).lr([2]).round(9)
    array([100.])
    """

    name: str = "EB"
    group = "benchmark"
    title = "Empirical benchmark"

    def fit(self, database: Haplotypes) -> Fit:
        def score(alleles: Ints) -> Floats:
            with np.errstate(divide="ignore"):
                return np.log10(database.n / database.count_of(alleles))

        return Fit(database, score, {"men": checked(database).n, "types": database.types})
