"""The discrete Laplace methods: alleles scatter around one central haplotype, or around several."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rtm_lib.errors import InputError, whole_number
from rtm_lib.haplotypes.alleles import is_repeat_number
from rtm_lib.haplotypes.loci import MULTI_COPY
from rtm_lib.haplotypes.table import Floats, Haplotypes, Ints
from rtm_lib.methods.base import Fit, Method, checked
from rtm_lib.methods.cluster_search import Search, bic, parameters
from rtm_lib.methods.mixture import LEAST_DEVIATION, LaplaceMixture, Sample
from rtm_lib.text import counted, listed

_MOST_ALLELES = 4_000


class IntegerPart:
    """What a model of repeat numbers can use: single-copy loci, and the men with integers at all of them."""

    def __init__(self, database: Haplotypes) -> None:
        whole = is_repeat_number(database.alleles)
        single = np.array([locus not in MULTI_COPY for locus in database.loci])
        self.columns = np.flatnonzero(single & (database.frequencies @ whole > 0.5))
        self.loci = [database.loci[j] for j in self.columns]
        rows = whole[:, self.columns].all(axis=1) & (len(self.columns) > 0)
        self.alleles, self.counts = database.alleles[np.ix_(rows, self.columns)], database.counts[rows]
        self.n = int(self.counts.sum())
        self.notes, self.flags = [], []
        if others := [locus for locus in database.loci if locus not in self.loci]:
            self.notes.append(f"Left out {listed(others)}: not single-copy loci with integer alleles.")
            self.flags.append(f"left out {listed(others)}, not being single-copy loci with integer alleles")
        if self.loci and self.n < database.n:
            men = counted(database.n - self.n, "man", "men")
            self.notes.append(f"Left out {men} with an intermediate, duplicated or null allele.")
            self.flags.append("left out men with an intermediate, duplicated or null allele")

    def sample(self) -> Sample:
        table = Haplotypes.from_rows(self.alleles, counts=self.counts)
        if sum(len(np.unique(column)) for column in table.alleles.T) > _MOST_ALLELES:
            raise InputError(
                f"The loci have over {_MOST_ALLELES:,} different alleles. Are they repeat numbers?"
            )
        return Sample(table.alleles, table.counts)

    def no_fit(self, database: Haplotypes) -> Fit:
        return Fit(
            database,
            float(np.log10(database.n + 1)),
            {"n": 0, "loci": self.loci},
            notes=[*self.notes, "No LR: the model needs men with integer alleles at single-copy loci."],
            flags=["no man had integer alleles and AC's value was used"],
            undefined=True,
        )


class LaplaceFit(Fit):
    """A DL or DL-mix fit: `model` is the `LaplaceMixture`, on the loci in `loci`.

    A profile's intermediate, duplicated or null allele is summed out, as if that locus were untyped.
    """

    def __init__(self, database: Haplotypes, part: IntegerPart, model: LaplaceMixture) -> None:
        self.model, self.loci, self._columns = model, tuple(part.loci), part.columns
        self.log_likelihood = float(model.log_probability(part.alleles) @ part.counts)
        statistics: dict[str, Any] = {"n": part.n, "loci": part.loci}
        super().__init__(database, self._log10_lr, statistics, notes=part.notes, flags=part.flags)

    def _log10_lr(self, alleles: Ints) -> Floats:
        return -self.model.log_probability(alleles[:, self._columns]) / np.log(10)

    def subpopulation_posterior(self, profiles: Any) -> Floats:
        """For each profile (rows), the probability that it comes from each cluster (columns)."""
        return self.model.posterior(self.database.encode(profiles)[:, self._columns])


@dataclass(frozen=True, kw_only=True)
class DiscreteLaplace(Method):
    """DL: LR = 1 / product over loci of (1 - r) / (1 + r) r^|allele - median| (Andersen et al. 2013).

    With s the mean absolute deviation from the lower median, and at least 0.5 / n,
    r = (sqrt(1 + s^2) - 1) / s.

    >>> DiscreteLaplace().fit(Haplotypes.from_rows([[13], [14], [14], [16]])).lr([14]).round(9)
    array([2.])
    """

    name: str = "DL"
    group = "allele"
    title = "Discrete Laplace"

    def fit(self, database: Haplotypes) -> Fit:
        part = IntegerPart(checked(database))
        if not part.n:
            return part.no_fit(database)
        fit = LaplaceFit(database, part, part.sample().start().mixture())
        deviations = part.counts @ np.abs(part.alleles - fit.model.centres)
        fit.statistics |= {
            "medians": fit.model.centres[0].tolist(),
            "mean_absolute_deviations": (deviations / part.n).tolist(),
            "dispersions": fit.model.dispersions[0].tolist(),
        }
        if constant := [locus for locus, total in zip(part.loci, deviations, strict=True) if not total]:
            floor = f"{LEAST_DEVIATION} / n"
            fit.notes += (f"No variation at {listed(constant)}: the deviation was taken as {floor}.",)
        return fit


@dataclass(frozen=True, kw_only=True)
class DiscreteLaplaceMixture(Method):
    """DL-mix: a mixture of DL models, one per subpopulation, fitted by EM (Andersen et al. 2013).

    log r[cluster, locus] = a[cluster] + b[locus]. `clusters` fixes the number of clusters; by default
    BIC chooses it, up to `max_clusters`. The fit has `model`, `log_likelihood` and
    `subpopulation_posterior(profiles)`.

    >>> database = Haplotypes.from_rows([(10, 10), (11, 10), (20, 20), (20, 21)], counts=[9, 3, 9, 3])
    >>> DiscreteLaplaceMixture().fit(database).statistics["clusters"]
    2
    """

    clusters: int | None = None
    max_clusters: int = 200
    name: str = "DL-mix"
    group = "allele"
    title = "Discrete Laplace mixture"

    def __post_init__(self) -> None:
        whole_number("max_clusters", self.max_clusters, 1)
        if self.clusters is not None:
            whole_number("clusters", self.clusters, 1)

    def fit(self, database: Haplotypes) -> Fit:
        part = IntegerPart(checked(database))
        if not part.n:
            return part.no_fit(database)
        search, scores = Search(part.sample()), dict[int, float]()
        types = len(search.sample.counts)
        if self.clusters is None:
            state, scores = search.by_bic(min(self.max_clusters, types))
        else:
            state = search.with_clusters(min(self.clusters, types))
        fit, clusters = LaplaceFit(database, part, state.mixture()), len(state.weights)
        score = bic(fit.log_likelihood, clusters, part.n, len(part.loci))
        fit.statistics |= {
            "clusters": clusters,
            "log_likelihood": fit.log_likelihood,
            "parameters": parameters(clusters, len(part.loci)),
            "bic": score,
            "bic_by_clusters": scores | {clusters: score},
            "weights": fit.model.weights.tolist(),
            "centres": fit.model.centres.tolist(),
            "dispersions": fit.model.dispersions.tolist(),
        }
        if self.clusters is not None and self.clusters > types:
            fit.notes += (f"Fitted {counted(types, 'cluster')}, not {self.clusters}: one per distinct type.",)
            fit.flags += ("there were fewer types than clusters",)
        if self.clusters is None and self.max_clusters == max(scores) < types:
            fit.notes += (f"The search stopped at its cap of {counted(self.max_clusters, 'cluster')}.",)
            fit.flags += (f"the search stopped at its cap of {counted(self.max_clusters, 'cluster')}",)
        return fit
