"""The comparison of methods in one setting: what is done so far, and the rows that it gives."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from rtm_lib.haplotypes.table import Floats, Haplotypes
from rtm_lib.methods.base import Method
from rtm_lib.methods.registry import REGISTRY
from rtm_lib.simulation.populations import random_match_probability
from rtm_lib.study.cache import Piece
from rtm_lib.study.pieces import Sampler
from rtm_lib.study.plan import Setting

#: With fewer databases the standard error is itself too uncertain to stop on.
FEWEST_DATABASES = 10
MOST_DATABASES = 20_000


def standard_error(costs: Floats, divisor: Floats | None = None) -> float:
    """The jackknife standard error of a mean over databases, or of a ratio of two such means."""
    if len(costs) < 2 or not np.isfinite(costs).all():
        return np.nan
    left_out = (costs.sum() - costs) / (len(costs) - 1 if divisor is None else divisor.sum() - divisor)
    return float(np.sqrt((len(costs) - 1) * left_out.var()))


class Comparison:
    """One setting's pieces, by method. `methods` ends with the benchmark."""

    def __init__(
        self, setting: Setting, population: Haplotypes, methods: Sequence[Method], seed: int, cases: int
    ) -> None:
        self.setting, self.methods = setting, methods
        self.sampler = Sampler(population, population._digest(), setting.n, seed, cases)
        self.databases = 0
        self.batches: dict[str, dict[int, Piece]] = {method.name: {} for method in methods}
        self.summaries: dict[str, Piece] = {}

    def key(self, kind: str, method: Method, databases: range) -> tuple[Any, ...] | None:
        """None for a reader's own method: we cannot tell when its code changes, so it is never cached."""
        if type(method) not in REGISTRY.values():
            return None
        return kind, self.sampler.key, repr(method), databases

    def pieces(self, method: Method) -> list[Piece]:
        return [piece for _, piece in sorted(self.batches[method.name].items())]

    def costs(self, method: Method) -> Floats:
        return np.concatenate([piece["costs"] for piece in self.pieces(method)])

    def worst_error(self) -> float:
        """The largest standard error relative to its Cllr, among those that are finite."""
        every = [self.costs(method) for method in self.methods]
        return max(
            (standard_error(x) / x.mean() for x in every if np.isfinite(x).all() and x.any()), default=0
        )

    def databases_wanted(self, precision: float) -> int:
        """How many databases the precision seems to need. Small ones are cheap, so we start with more."""
        if not self.databases:
            return self.setting.whole_batches(min(max(100_000 // self.setting.n, FEWEST_DATABASES), 200))
        if (excess := self.worst_error() / precision) <= 1:
            return self.databases
        return self.setting.whole_batches(min(self.databases * min(1.1 * excess**2, 8), MOST_DATABASES))

    def _note(self, method: Method, row: dict[str, Any]) -> tuple[dict[str, float], str]:
        raised = Counter(flag for piece in self.pieces(method) for flag in piece["flags"].tolist())
        flags = {flag: count / self.databases for flag, count in sorted(raised.items())}
        notes = [f"In {100 * share:.3g}% of databases: {flag}." for flag, share in flags.items()]
        if np.isinf(row["cllr"]):
            notes.append("Cllr is infinite: an LR was infinite under h_d, or 0 under h_p.")
        elif np.isnan(row["cllr_se"]):
            notes.append("One database gives no standard error.")
        if np.isnan(row["directional_distance"]):
            notes.append("D is undefined: the LR is constant or infinite, or no match was coincidental.")
        return flags, " ".join(notes)

    def tables(self, method: Method) -> dict[str, pd.DataFrame]:
        """A method's rows of the result's tables."""
        summary, benchmark = self.summaries[method.name], self.methods[-1]
        floor = self.summaries[benchmark.name]["curves"]["ece"]
        curves = pd.DataFrame(summary["curves"]).assign(posterior_uncertainty=floor)
        curves["coarseness"] = curves["potential_score"] - floor
        even = curves.set_index("log10_prior_odds").loc[0.0].to_dict()
        costs, best = self.costs(method), self.costs(benchmark)
        row = {"cllr": even.pop("ece"), "cllr_se": standard_error(costs), **even}
        row |= {key: float(summary[key]) for key in ("directional_distance", "least_log10_lr")}
        row |= {"ratio_to_eb": costs.mean() / best.mean(), "ratio_to_eb_se": standard_error(costs, best)}
        flags, note = self._note(method, row)
        tables = {
            "results": pd.DataFrame([row | {"databases": self.databases, "flags": flags, "note": note}]),
            "curves": curves,
            "histograms": pd.DataFrame(summary["histogram"]),
            "costs": pd.DataFrame({"database": np.arange(1, len(costs) + 1), "cllr": costs}),
        }
        labels = self.setting.labels | {"method": method.name, "group": getattr(method, "group", "other")}
        return {name: pd.DataFrame(labels, table.index).join(table) for name, table in tables.items()}

    def describe(self) -> dict[str, Any]:
        """The setting's row in the table of populations."""
        scenario, population = self.setting.scenario, self.sampler.population
        return self.setting.labels | {
            **{key: getattr(scenario, key, np.nan) for key in ("size", "vrs", "generations", "growth")},
            "men": population.n,
            "pedigrees": np.nan if self.setting.pedigrees is None else self.setting.pedigrees,
            "haplotypes": population.types,
            "rmp": random_match_probability(population, self.setting.n),
            "match_weight": float(self.summaries[self.methods[-1].name]["match_weight"]),
            "databases": self.databases,
            "loci": list(population.loci),
            "sha256": self.sampler.digest,
        }
