"""The five explorers, with the rows that the library computes for three of them."""

import itertools
import string

import numpy as np
import pandas as pd

from rtm_lib import defaults
from rtm_lib.charts import explorers
from rtm_lib.charts.theme import Chart
from rtm_lib.errors import one_of
from rtm_lib.scoring.calibration import pav_steps
from rtm_lib.scoring.cases import Cases
from rtm_lib.scoring.decomposition import decompose
from rtm_lib.scoring.entropy import cllr
from rtm_lib.simulation.genealogy import descend, trace_back

#: A world of six observations: their probabilities under each hypothesis.
WORLD_HP = np.array([0.02, 0.05, 0.10, 0.18, 0.25, 0.40])
WORLD_HD = np.array([0.40, 0.25, 0.15, 0.10, 0.07, 0.03])
#: Twelve cases in the order of their LRs, and which of them are under h_p.
PAV_LOG10_LR = np.arange(-5, 7) / 2
PAV_IS_HP = np.array([0, 0, 1, 0, 0, 1, 1, 0, 1, 0, 1, 1])


def _small_world() -> Chart:
    truth = Cases(np.log10(WORLD_HP / WORLD_HD), WORLD_HP, WORLD_HD)
    lrs, parts = [], []
    for cells, shift in itertools.product(range(1, 7), np.arange(-4, 5) / 4):
        cell = np.arange(6) * cells // 6
        stated = np.log10(np.bincount(cell, WORLD_HP) / np.bincount(cell, WORLD_HD))[cell] + shift
        scores = decompose(Cases(stated, WORLD_HP, WORLD_HD), calibration="empirical", reference=truth).iloc[
            0
        ]
        setting = {"cells": cells, "shift": shift}
        lrs.append(pd.DataFrame(setting | {"y": range(1, 7), "true": truth.log10_lr, "stated": stated}))
        scores = scores.rename({"ece": "cross-entropy"}).clip(lower=0)
        names = ("cross-entropy", "reliability_loss", "coarseness", "posterior_uncertainty", "resolution")
        parts += [setting | {"part": name.replace("_", " "), "bits": scores[name]} for name in names]
    return explorers.small_world(pd.concat(lrs), pd.DataFrame(parts))


def _pav() -> Chart:
    cases, steps = Cases.labelled(PAV_LOG10_LR, PAV_IS_HP), []
    fixed = {
        "log10_lr": PAV_LOG10_LR,
        "observed": PAV_IS_HP,
        "truth": np.where(PAV_IS_HP, "under hp", "under hd"),
    }
    for step, posterior in enumerate(pav_steps(cases)):
        with np.errstate(divide="ignore"):
            cost = cllr(Cases(np.log10(posterior) - np.log10(1 - posterior), cases.hp, cases.hd))
        steps.append(pd.DataFrame(fixed | {"step": step, "posterior": posterior, "cllr": cost}))
    return explorers.pav(pd.concat(steps))


def small_genealogy(vrs: float, seed: int, men: int = 12, generations: int = 7) -> pd.DataFrame:
    """Every man of a tiny population, from the study's own simulator, with two fast loci."""
    rng = np.random.default_rng(seed)
    families = trace_back(np.full(generations + 1, men), vrs, rng, kept=generations + 1)
    founders = np.column_stack([10 + 3 * (np.arange(men) % 4), 20 + 3 * (np.arange(men) // 4)])
    descent = descend(founders, families, np.array([0.03, 0.03]), rng, kept=generations + 1)
    fathers = [np.arange(men), *(np.repeat(np.arange(men), sons) for sons in families)]
    ancestors = [np.ones(men, dtype=bool)]
    for father in fathers[:0:-1]:
        ancestors.insert(0, np.isin(np.arange(men), father[ancestors[0]]))
    haplotypes = [", ".join(map(str, row)) for row in descent.alleles[np.concatenate(descent.men)]]
    table = pd.DataFrame(itertools.product(range(generations + 1), range(men)), columns=["generation", "man"])
    table = table.assign(
        vrs=vrs, father=np.concatenate(fathers), ancestor=np.concatenate(ancestors), haplotype=haplotypes
    )
    return table.assign(
        letter=[string.ascii_letters.swapcase()[i] for i in pd.factorize(table["haplotype"])[0]]
    )


def explorer(name: str, *, seed: int = defaults.SEED) -> Chart:
    """A chart with controls: `"counts"`, `"cost"`, `"world"`, `"pav"` or `"genealogy"`."""
    makers = {
        "counts": explorers.counts,
        "cost": explorers.cost,
        "world": _small_world,
        "pav": _pav,
        "genealogy": lambda: explorers.genealogy(
            pd.concat(small_genealogy(vrs, seed) for vrs in (0, 0.5, 2, 10))
        ),
    }
    return makers[one_of("An explorer", name, tuple(makers))]()
