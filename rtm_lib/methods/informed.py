"""Our own proposals: a spectrum method sets the level of the LR, and the alleles move it up or down."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtm_lib.errors import one_of, real_number, whole_number
from rtm_lib.haplotypes.table import Floats, Haplotypes, Ints
from rtm_lib.methods.base import Fit, Method, checked
from rtm_lib.methods.laplace import DiscreteLaplaceMixture
from rtm_lib.methods.neighbours import Neighbourhood
from rtm_lib.methods.poisson_dirichlet import PoissonDirichlet
from rtm_lib.methods.singletons import GeneralisedGood
from rtm_lib.methods.tilt import Tilt, fit_slopes

#: The slopes expected where every man is a singleton; they fall in proportion to the singletons' share.
PRIOR_SLOPES = np.array([1.4, 0.55])
_NEARLY_ALL = 0.95


def _informed_fit(
    database: Haplotypes, level: str, own: Floats, features: Callable[[Ints], Floats], mean: Floats, sd: float
) -> Fit:
    """The LR of `level`, tilted by features. `own` has those of the database's types, each left out."""
    base = (GeneralisedGood() if level == "GG" else PoissonDirichlet()).fit(database)
    notes, flags = (list(base.notes), list(base.flags)) if level == "GG" else ([], [])
    log10_level, pairs = float(base._of_unseen(database.alleles)), database.n * (database.n + 1) / 2
    if log10_level > math.log10(pairs) and level != "GG":
        log10_level = math.log10(pairs)
        notes.append(
            f"So few men share a type that the level was held at the number of pairs of men, {pairs:,.0f}."
        )
        flags.append("the level was held at the number of pairs of men")
    if sparse := database.singletons >= _NEARLY_ALL * database.types:
        notes.append(
            f"Nearly every type is a singleton ({database.singletons:,} of {database.types:,}), so the "
            f"method falls back on its default slopes and on the level of {level}; no regression was fitted."
        )
        flags.append("nearly every type was a singleton, and the method fell back on its default slopes")
    slopes = mean if sparse or not sd else fit_slopes(own, database.counts, mean, sd)
    tilt = Tilt.around_singletons(slopes, own, database.counts)

    def score(alleles: Ints) -> Floats:
        # A match probability cannot exceed 1.
        return np.maximum(log10_level - tilt.log10_factor(features(alleles)), min(log10_level, 0))

    statistics: dict[str, Any] = {"n": database.n, "n1": database.singletons, "n2": database.doubletons}
    statistics |= {"level": 10**log10_level, "slopes": slopes.tolist(), "offset": tilt.offset}
    notes.append("This project's own proposal; it has not been peer reviewed.")
    return Fit(
        database, score, statistics, notes=notes, flags=flags, undefined=base.undefined, unseen_only=True
    )


@dataclass(frozen=True, kw_only=True)
class NeighbourGood(Method):
    """NG: LR = level / tilt, where the tilt grows with the haplotype's neighbours in the database.

    The features are log(1 + t1) and log(1 + t2), for t1 and t2 distinct types one and two mutations away.
    Their slopes come from a regression of the types' counts, under a normal prior with the standard
    deviation `prior_sd` and a mean that `prior_scale` multiplies. `level` is `"2PD"` or `"GG"`.
    With both prior options at 0 there is no tilt, and with `level="GG"` the result is then GG.

    >>> database = Haplotypes.from_rows([[1], [2], [3], [4]], counts=[1, 2, 2, 5])
    >>> NeighbourGood(level="GG", prior_scale=0, prior_sd=0).fit(database).lr([5]).round(9)
    array([2.5])
    """

    level: str = "2PD"
    prior_scale: float = 1.0
    prior_sd: float = 0.1
    name: str = "NG"
    group = "informed"
    title = "Neighbour-informed Good"

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", one_of("level", self.level, ("2PD", "GG")))
        real_number("prior_scale", self.prior_scale, 0, 10)
        real_number("prior_sd", self.prior_sd, 0, 10)

    def fit(self, database: Haplotypes) -> Fit:
        neighbourhood = Neighbourhood(checked(database))

        def features(alleles: Ints) -> Floats:
            return np.log1p(neighbourhood.count(alleles))

        mean = self.prior_scale * PRIOR_SLOPES * database.singletons / database.n
        return _informed_fit(database, self.level, features(database.alleles), features, mean, self.prior_sd)


@dataclass(frozen=True, kw_only=True)
class RecalibratedMixture(Method):
    """DL-mix-cal: NG's recipe, with the log probability under DL-mix as the only feature.

    The types are dealt into `folds` parts, and each is scored by a mixture fitted to the other parts.
    An unseen haplotype gets the mean score of those mixtures.
    """

    folds: int = 5
    name: str = "DL-mix-cal"
    group = "informed"
    title = "DL-mix, recalibrated on the database"

    def __post_init__(self) -> None:
        whole_number("folds", self.folds, 2, 100)

    def fit(self, database: Haplotypes) -> Fit:
        fold = np.arange(checked(database).types) % self.folds
        parts = [database._with_counts(database.counts * (fold != k)) for k in np.unique(fold)]
        fits = [DiscreteLaplaceMixture().fit(part if part.n else database) for part in parts]
        own = np.zeros((database.types, 1))
        for k, fit in enumerate(fits):
            own[fold == k, 0] = -np.log(10) * fit._of_unseen(database.alleles[fold == k])

        def features(alleles: Ints) -> Floats:
            total = sum((fit._of_unseen(alleles) for fit in fits), np.zeros(len(alleles)))
            return -np.log(10) * total[:, None] / len(fits)

        result = _informed_fit(
            database, "2PD", own, features, np.array([0.5 * database.singletons / database.n]), 0.1
        )
        flags = tuple(dict.fromkeys(flag for fit in fits for flag in fit.flags))
        result.flags += flags
        result.notes += tuple(f"DL-mix: {flag}." for flag in flags)
        return result
