"""The rare type match cases that one database can meet, by either estimator."""

from typing import NamedTuple

import numpy as np

from rtm_lib.errors import InputError
from rtm_lib.haplotypes.table import Floats, Haplotypes, Ints
from rtm_lib.simulation.populations import random_match_probability


class Draw(NamedTuple):
    """A database and its match cases.

    Each of `stains` is a row of the population. `hp` is its share of the cases under h_p, and `hd` the
    share of all cases under h_d that are a coincidental match on it; the rest of those do not match.
    """

    database: Haplotypes
    stains: Ints
    hp: Floats
    hd: Floats


def check_database_size(population: Haplotypes, n: int, name: str) -> None:
    """Refuse a database so large that it may hold every haplotype."""
    if n < population.n:
        absent = population.counts[population.counts <= population.n - n]
        # With replacement a haplotype is missed more often, so use the sampling fraction instead.
        expected_unseen = ((1 - n / population.n) ** absent).sum()
        if len(absent) and (n < population.types or expected_unseen >= 3):
            return
    raise InputError(
        f"A database of {n:,} from {name} ({population.n:,} men, {population.types:,} haplotypes) can leave "
        "no haplotype unseen, so there would be no rare type match. Use a smaller database."
    )


def exact_cases(population: Haplotypes, n: int, rng: np.random.Generator) -> Draw:
    """Every unseen haplotype, weighted by its chance of being the stain and of matching by coincidence."""
    counts = population._draw_counts(n, rng)
    unseen = np.flatnonzero(counts == 0)
    if not len(unseen):
        raise InputError(f"A database of {n:,} left no haplotype unseen. Use a smaller database.")
    f = population.frequencies[unseen]
    return Draw(population._with_counts(counts), unseen, f / f.sum(), f**2 / f.sum())


def archive_cases(population: Haplotypes, n: int, cases: int, rng: np.random.Generator) -> Draw:
    """`cases` stains under h_p, and enough stains and suspects under h_d to expect as many matches."""
    draw = exact_cases(population, n, rng)
    trials = round(cases / random_match_probability(population, n))
    hp = rng.multinomial(cases, draw.hp)
    hd = rng.binomial(rng.multinomial(trials, draw.hp), population.frequencies[draw.stains])
    met = hp + hd > 0
    return Draw(draw.database, draw.stains[met], hp[met] / cases, hd[met] / trials)
