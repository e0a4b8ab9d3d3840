"""Our code beside itself: larger inputs, the other estimator, more workers, and whole commands."""

import statistics
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import RTM, Row, command, dutch_table, timed, watched
from rtm_lib.haplotypes.loci import FULL, KIT_LOCI, MULTI_COPY
from rtm_lib.haplotypes.reader import read_haplotypes
from rtm_lib.methods.registry import PAPER_METHODS
from rtm_lib.simulation.populations import Scenario, simulate
from rtm_lib.study.run import run_study


def scaling() -> Iterator[Row]:
    memory = watched([*RTM, "simulate", "1B"], 0.005)[1]
    yield Row("Memory to simulate 1B", f"{memory:.2f} GB", "under 1 GB", memory < 1)
    small, large = (timed(partial(simulate, Scenario("x", size, 0.5)), 5)[0] for size in (500_000, 5_000_000))
    text = f"{large:.2f} s against {small:.2f} s: {large / small:.1f} times"
    yield Row("Simulate ten times 1B", text, "at most 13 times 1B", large / small <= 13)


def estimators() -> Iterator[Row]:
    """The time for a given standard error is proportional to seconds times variance."""
    population, costs, shown = simulate("2B"), {}, []
    for estimator, databases in (("exact", 200), ("archive", 1000)):
        study = partial(
            run_study, table=population, estimator=estimator, databases=databases, jobs=1, cache=False
        )
        seconds, result = timed(study, 1)
        error = (result.results["cllr_se"] / result.results["cllr"]).max()
        costs[estimator] = seconds * error**2
        shown.append(f"{estimator} {seconds:.0f} s for {error:.2%}")
    ratio = costs["archive"] / costs["exact"]
    yield Row(
        "Cllr of 2B, all methods, to one standard error",
        f"{'; '.join(shown)}: {ratio:.0f} times faster",
        "100 times faster",
        ratio >= 100,
    )


def study() -> Iterator[Row]:
    base = [*RTM, "study", "--no-cache", "--jobs"]
    one, two = command([*base, 1]), command([*base, 2])
    yield Row(
        "The default study on 2 workers",
        f"{two:.0f} s against {one:.0f} s: {one / two:.2f} times faster",
        "1.7 times faster",
        one / two >= 1.7,
    )
    without = command([*base, 2, "--methods", ",".join([*PAPER_METHODS, "EB"])])
    yield Row(
        "NG's part in the default study",
        f"{two:.0f} s against {without:.0f} s without: {two / without - 1:+.0%}",
        "at most +25%",
        two / without <= 1.25,
    )


def book() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        for state, limit in (("from nothing", 300), ("with the study cached", 90)):
            seconds, memory = watched([*RTM, "book", "--out", folder], 0.5, RTM_CACHE_DIR=f"{folder}/cache")
            yield Row(
                f"The default book, {state}",
                f"{seconds:.0f} s, {memory:.1f} GB",
                f"{limit} s, under 4 GB",
                seconds <= limit and memory < 4,
            )


def commands() -> Iterator[Row]:
    seconds = statistics.median(command([*RTM, "--help"]) for _ in range(5))
    yield Row("`rtm --help`", f"{seconds:.2f} s", "0.3 s", seconds <= 0.3)
    if (path := dutch_table()) is None:
        yield Row("`rtm lr` on the Dutch table", "RTM_REFERENCE_DATA is not set", "3 s", None)
        return
    for loci in ("paper", None):
        alleles = read_haplotypes(path, loci=loci).to_frame().drop(columns="n").mode().iloc[0]
        profile = " ".join(f"{locus}={allele}" for locus, allele in alleles.items())
        seconds = statistics.median(command([*RTM, "lr", path, "--profile", profile]) for _ in range(5))
        yield Row(
            f"`rtm lr`, all methods, Dutch table, {len(alleles)} loci",
            f"{seconds:.1f} s",
            "3 s",
            seconds <= 3,
        )


def reading() -> Iterator[Row]:
    rng, found = np.random.default_rng(1), []
    loci = [locus for locus in KIT_LOCI if locus not in (FULL, *MULTI_COPY)]
    code = "import sys, rtm_lib; read = rtm_lib.read_haplotypes; sys.argv[1:] and read(sys.argv[1])"
    idle = watched([sys.executable, "-c", code], 0.005)[1]
    with tempfile.TemporaryDirectory() as folder:
        for rows in (20_000, 200_000):
            men = pd.DataFrame(rng.integers(11, 16, (rows, len(loci))), columns=loci).rename(
                index="man {}".format
            )
            men.to_csv(path := Path(folder, "men.csv"), index_label="Sample")
            found.append(
                (
                    timed(partial(read_haplotypes, path))[0],
                    watched([sys.executable, "-c", code, path], 0.005)[1] - idle,
                )
            )
    (seconds, memory), (more_seconds, more_memory) = found
    text = f"{more_seconds:.2f} s and {1000 * more_memory:.0f} MB, "
    text += f"against {seconds:.2f} s and {1000 * memory:.0f} MB"
    text += f": {more_seconds / seconds:.1f} and {more_memory / memory:.1f} times"
    yield Row(
        f"Read 200,000 rows of {len(loci)} loci, against 20,000",
        text,
        "linear: at most 13 times",
        max(more_seconds / seconds, more_memory / memory) <= 13,
    )
