"""The work that runs on workers. Each function depends on its arguments alone, and returns plain arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtm_lib.errors import InputError
from rtm_lib.haplotypes.table import Floats, Haplotypes, Ints
from rtm_lib.methods.base import Fit, Method, fitted
from rtm_lib.methods.counts import Benchmark
from rtm_lib.scoring.cases import Cases
from rtm_lib.scoring.decomposition import decompose
from rtm_lib.scoring.entropy import PRIORS, mean_cost
from rtm_lib.scoring.separation import directional_distance, histogram
from rtm_lib.simulation.cases import Draw, archive_cases, exact_cases
from rtm_lib.simulation.populations import simulate
from rtm_lib.study.cache import Piece
from rtm_lib.study.plan import Setting


@dataclass(frozen=True)
class Sampler:
    """The numbered databases of one setting. `cases` is the archive's cases per database, or 0 for exact."""

    population: Haplotypes
    digest: str
    n: int
    seed: int
    cases: int

    @property
    def key(self) -> tuple[Any, ...]:
        return self.digest, self.n, self.seed, self.cases

    def rng(self, database: int, stream: int) -> np.random.Generator:
        """Each database has its own seed, so no number depends on who computes it, or when."""
        key = (int(self.digest[:8], 16), self.n, database, stream)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def draw(self, database: int) -> Draw:
        if self.cases:
            return archive_cases(self.population, self.n, self.cases, self.rng(database, 0))
        return exact_cases(self.population, self.n, self.rng(database, 0))


def simulate_piece(setting: Setting, seed: int) -> Piece:
    assert setting.scenario is not None
    made = simulate(setting.scenario, seed=seed, founders=setting.founders, replicate=setting.replicate)
    return {"alleles": made.haplotypes.alleles, "counts": made.haplotypes.counts, "pedigrees": made.pedigrees}


def _log10_lrs(method: Method, fit: Any, stains: Ints) -> Floats:
    """One log10 LR per stain, or one for them all."""
    ours = getattr(type(fit), "log10_lr", None) is Fit.log10_lr
    values = np.asarray(fit._of_unseen(stains) if ours else fit.log10_lr(stains), dtype=float).ravel()
    if len(values) not in (1, len(stains)):
        raise InputError(f"{method.name} gave {len(values):,} LRs for {len(stains):,} haplotypes.")
    if np.isnan(values).any():
        raise InputError(
            f"{method.name} gave no LR for the haplotype {stains[np.isnan(values).argmax()].tolist()}."
        )
    return values


def _weights(draw: Draw, values: Floats) -> tuple[Floats, Floats]:
    return (draw.hp, draw.hd) if len(values) > 1 else (draw.hp.sum(keepdims=True), draw.hd.sum(keepdims=True))


def score_batch(sampler: Sampler, databases: range, methods: Sequence[Method]) -> list[Piece]:
    """For each method: its LRs on each database, each database's Cllr, and the flags raised."""
    pieces: list[dict[str, Any]] = [{"values": [], "costs": [], "flags": []} for _ in methods]
    for database in databases:
        draw = sampler.draw(database)
        stains = sampler.population.alleles[draw.stains]
        for method, piece in zip(methods, pieces, strict=True):
            if isinstance(method, Benchmark):
                values = -np.log10(sampler.population.frequencies[draw.stains])
            else:
                fit = fitted(method, draw.database, sampler.rng(database, 1))
                values = _log10_lrs(method, fit, stains)
                piece["flags"] += getattr(fit, "flags", ())
            hp, hd = _weights(draw, values)
            piece["values"].append(values)
            piece["costs"].append((mean_cost(values, hp) + mean_cost(-values, hd)) / 2)
    return [
        {
            "values": np.concatenate(piece["values"]),
            "ends": np.cumsum([len(values) for values in piece["values"]]),
            "costs": np.array(piece["costs"]),
            "flags": np.array(piece["flags"], dtype=str),
        }
        for piece in pieces
    ]


def _summary(draws: Sequence[Draw], batches: Sequence[Piece]) -> Piece:
    values = [part for batch in batches for part in np.split(batch["values"], batch["ends"][:-1])]
    hp, hd = map(np.concatenate, zip(*map(_weights, draws, values), strict=True))
    # The rest of the weight under h_d belongs to suspects who do not match.
    cases = Cases(
        np.concatenate([*values, [-np.inf]]), np.append(hp, 0), np.append(hd, len(draws) - hd.sum())
    )
    matches = cases.log10_lr[cases.log10_lr > -np.inf]
    return {
        "curves": decompose(cases, PRIORS).to_records(index=False),
        "histogram": histogram(cases).to_records(index=False),
        "directional_distance": directional_distance(cases),
        "least_log10_lr": matches[0] if len(matches) else np.nan,
        "match_weight": hd.sum() / len(draws),
    }


def summarise(sampler: Sampler, databases: int, batches_by_method: Sequence[Sequence[Piece]]) -> list[Piece]:
    """For each method, the scores of all its cases. Drawing them again is cheaper than storing them."""
    draws = [sampler.draw(database)._replace(database=sampler.population) for database in range(databases)]
    return [_summary(draws, batches) for batches in batches_by_method]
