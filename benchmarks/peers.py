"""Our code beside malan, disclapmix, disclapmix2 and lir."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.measure import Row, dutch_table, in_r, timed
from rtm_lib.haplotypes.loci import MUTATION_RATES
from rtm_lib.haplotypes.reader import read_haplotypes
from rtm_lib.haplotypes.table import Haplotypes
from rtm_lib.methods.registry import get_method
from rtm_lib.scoring.cases import Cases
from rtm_lib.scoring.decomposition import decompose
from rtm_lib.simulation.populations import Scenario, simulate

_MALAN = """
library(malan); set.seed(1); start <- proc.time()[[3]]
sim <- sample_geneology_varying_size(ceiling(15000 / 1.02^(99:0)), enable_gamma_variance_extension = TRUE,
    gamma_parameter_shape = 2, gamma_parameter_scale = 0.5, generations_full = 3, progress = FALSE)
pedigrees <- build_pedigrees(sim$population, progress = FALSE)
pedigrees_all_populate_haplotypes(pedigrees, 10, c({rates}), progress = FALSE)
cat(proc.time()[[3]] - start, pedigrees_count(pedigrees))
"""
_FITS = {
    "disclapmix": "disclapmix::disclapmix(men, {clusters}L, iterations = 500L)$logL_marginal",
    "disclapmix2": "disclapmix2::disclapmix2(text, {clusters}L)$log_lik",
}
_MIXTURE = """
set.seed(1); men <- as.matrix(read.csv('{path}')); text <- read.csv('{path}', colClasses = 'character')
start <- proc.time()[[3]]; value <- {fit}; cat('\\n', proc.time()[[3]] - start, format(value, digits = 12))
"""


def malan() -> Iterator[Row]:
    ours, made = timed(lambda: simulate(Scenario("x", 15_000, 0.5, generations=100)), 5)
    theirs = in_r("malan", _MALAN.format(rates=", ".join(map(str, MUTATION_RATES.values()))))
    text, ratio = f"{ours:.3f} s and {made.pedigrees} pedigrees; ", theirs and theirs[0] / ours
    text += (
        f"malan {theirs[0]:.1f} s and {theirs[1]:.0f}: {ratio:.0f} times faster"
        if theirs
        else "malan is not installed"
    )
    yield Row(
        "Simulate M = 15,000, VRS 0.5, 100 generations",
        text,
        "200 times faster",
        ratio >= 200 if ratio else None,
    )


def _mixture(name: str, database: Haplotypes, clusters: int, folder: str) -> Row:
    whole, path = (database.alleles > 0).all(axis=1), Path(folder, "men.csv")
    men = database.alleles[whole].repeat(database.counts[whole], axis=0)
    np.savetxt(path, men, "%d", ",", header=",".join(f"L{j}" for j in range(men.shape[1])), comments="")
    ours, fit = timed(lambda: get_method("DL-mix", clusters=clusters).fit(Haplotypes.from_rows(men)))
    runs = {
        peer: in_r(peer, _MIXTURE.format(path=path.as_posix(), fit=code.format(clusters=clusters)))
        for peer, code in _FITS.items()
    }
    parts = [
        f"{ours:.3f} s",
        *(f"{peer} {run[0]:.1f} s" if run else f"{peer} is not installed" for peer, run in runs.items()),
    ]
    text, met = "; ".join(parts), None
    if found := [run for run in runs.values() if run]:
        ratio, gain = min(run[0] for run in found) / ours, fit.log_likelihood - max(run[1] for run in found)
        text, met = (
            f"{text}: {ratio:.0f} times faster, log-likelihood {gain:+.1f}",
            ratio >= 20 and gain >= -0.5,
        )
    return Row(f"DL-mix, {clusters} clusters, {name}", text, "20 times faster, at most 0.5 lower", met)


def mixture() -> Iterator[Row]:
    databases = {"10,000 men from 1B": simulate("1B").haplotypes.sample(10_000, np.random.default_rng(1))}
    if path := dutch_table():
        databases = {"Dutch men": read_haplotypes(path, loci="paper")} | databases
    else:
        yield Row("DL-mix, Dutch men", "RTM_REFERENCE_DATA is not set", "", None)
    with tempfile.TemporaryDirectory() as folder:
        yield from (
            _mixture(name, database, k, folder) for name, database in databases.items() for k in (5, 10)
        )


def scoring() -> Iterator[Row]:
    rng, work, target = (
        np.random.default_rng(1),
        "Cllr and its parts on a million cases",
        "faster, same values",
    )
    labels = (rng.random(1_000_000) < 0.3).astype(int)
    values = rng.normal(2 * labels - 1, 1.5)
    ours, parts = timed(lambda: decompose(Cases.labelled(values, labels)).iloc[0])
    try:
        from lir import metrics
        from lir.data.models import LLRData
    except ImportError:
        yield Row(work, f"{ours:.2f} s; lir is not installed", target, None)
        return
    data = LLRData(features=values.reshape(-1, 1), labels=labels)
    theirs, (cost, least) = timed(lambda: (metrics.cllr(data), metrics.cllr_min(data)))
    gap = max(abs(parts["ece"] - cost), abs(parts["potential_score"] - least))
    text = f"{ours:.2f} s; lir {theirs:.2f} s: {theirs / ours:.1f} times faster, values within {gap:.0e}"
    yield Row(work, text, target, ours < theirs and gap < 1e-9)
