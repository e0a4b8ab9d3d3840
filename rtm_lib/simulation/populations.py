"""The paper's nine populations, and any other that a reader describes."""

import math
import os
import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from rtm_lib.defaults import GENERATIONS, GROWTH, SEED
from rtm_lib.errors import InputError, one_of, real_number, whole_number
from rtm_lib.haplotypes.grid import Source
from rtm_lib.haplotypes.loci import MUTATION_RATES, parse_loci, standard_name
from rtm_lib.haplotypes.stored import load_haplotypes, save_haplotypes
from rtm_lib.haplotypes.table import Haplotypes
from rtm_lib.memory import require_memory
from rtm_lib.simulation.founders import draw_founders, read_founders
from rtm_lib.simulation.genealogy import LIVING_GENERATIONS, descend, generation_sizes, trace_back
from rtm_lib.text import listed


@dataclass(frozen=True)
class Scenario:
    """What decides a simulated population, apart from the seed and the founders.

    `size` is M, the men in the last generation, and `vrs` the variance in reproductive success.
    `database_size` is 2% of M unless given. `mutation_rates` maps each locus to its rate per meiosis.

    >>> Scenario("village", size=2000, vrs=1).n
    40
    """

    name: str
    size: int
    vrs: float = 0.0
    database_size: int | None = None
    generations: int = GENERATIONS
    growth: float = GROWTH
    mutation_rates: Mapping[str, float] = field(default_factory=lambda: MUTATION_RATES)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not re.fullmatch(r"\w[\w .=+-]{0,59}", self.name):
            raise InputError(
                f"Name a population with up to 60 letters, digits and spaces, not {self.name!r}."
            )
        if not isinstance(self.mutation_rates, Mapping):
            raise InputError(f"mutation_rates must map loci to rates, not {self.mutation_rates!r}.")
        rates = {
            standard_name(str(locus)): real_number(f"The mutation rate of {locus}", rate, 0, 1)
            for locus, rate in self.mutation_rates.items()
        }
        if len(parse_loci(list(rates))) != len(self.mutation_rates):
            raise InputError("mutation_rates must name each locus once.")
        checked = {
            "size": whole_number("size", self.size, 1, 10**15),
            "vrs": real_number("vrs", self.vrs, 0, 1e9),
            "generations": whole_number("generations", self.generations, LIVING_GENERATIONS + 1, 100_000),
            "growth": real_number("growth", self.growth, -0.5, 10),
            "mutation_rates": rates,
        }
        if self.database_size is not None:
            checked["database_size"] = whole_number("database_size", self.database_size, 1)
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def n(self) -> int:
        """The size of a reference database."""
        return self.database_size or max(1, round(0.02 * self.size))

    @property
    def men(self) -> int:
        """The number of living men: the last three generations."""
        return int(generation_sizes(self.size, self.growth, LIVING_GENERATIONS).sum())

    def _bytes(self) -> float:
        """Roughly the peak memory of the simulation: work arrays, the genealogy, and the mutants."""
        sizes, lines, total = (
            generation_sizes(self.size, self.growth, self.generations),
            self.men / 3,
            self.men,
        )
        for size in sizes[LIVING_GENERATIONS:].tolist():
            lines = -size * math.expm1(-lines / size)
            total += int(lines)
        mutants = min(1, sum(self.mutation_rates.values())) * total
        return 25 * self.men + 4 * total + (mutants + lines) * (20 * len(self.mutation_rates) + 50)


#: The paper's nine populations: size 1, 2 or 3, and VRS A, B or C.
PAPER_POPULATIONS = {
    f"{digit}{letter}": Scenario(f"{digit}{letter}", size, vrs)
    for digit, size in ((1, 500_000), (2, 50_000), (3, 5_000))
    for letter, vrs in (("A", 0.0), ("B", 0.5), ("C", 10.0))
}


def as_scenario(population: Any, generations: int | None = None, growth: float | None = None) -> Scenario:
    """A scenario from a name such as `2B`, or from a mapping of its fields; a mapping's own values win."""
    shared: dict[str, Any] = {
        k: x for k, x in (("generations", generations), ("growth", growth)) if x is not None
    }
    if isinstance(population, Scenario):
        return replace(population, **shared)
    if not isinstance(population, Mapping):
        return replace(
            PAPER_POPULATIONS[one_of("A population", population, tuple(PAPER_POPULATIONS))], **shared
        )
    given, known = dict(population), [item.name for item in fields(Scenario)] + ["loci"]
    if unknown := [key for key in given if key not in known]:
        raise InputError(f"A population has no field {listed(unknown)}; it has {listed(known)}.")
    if "name" not in given or "size" not in given:
        raise InputError(f"A population of your own needs a name and a size; this one has {listed(given)}.")
    if "loci" in given:
        if not isinstance(given["loci"], str | list | tuple):
            raise InputError(f"loci must be a list of names, not {given['loci']!r}.")
        given["mutation_rates"] = _rates_at(parse_loci(given.pop("loci")), given.get("mutation_rates", {}))
    return Scenario(**shared | given)


def _rates_at(loci: tuple[str, ...], rates: Any) -> dict[str, float]:
    if isinstance(rates, list | tuple) and len(rates) == len(loci):
        return dict(zip(loci, rates, strict=True))
    if not isinstance(rates, Mapping):
        raise InputError("mutation_rates must map loci to rates, or list one rate for each of the loci.")
    own = {standard_name(str(locus)): rate for locus, rate in rates.items()}
    if extra := [locus for locus in own if locus not in loci]:
        raise InputError(f"mutation_rates names {listed(extra)}, which the list of loci lacks.")
    if unknown := [locus for locus in loci if locus not in MUTATION_RATES | own]:
        raise InputError(f"No mutation rate is known for {listed(unknown)}; give it in mutation_rates.")
    return {locus: (MUTATION_RATES | own)[locus] for locus in loci}


def at_loci(scenario: Scenario, loci: Any) -> Scenario:
    """The scenario at only some of its loci."""
    wanted = parse_loci(loci)
    own = {locus: rate for locus, rate in scenario.mutation_rates.items() if locus in wanted}
    return replace(scenario, mutation_rates=_rates_at(wanted, own))


def random_match_probability(population: Haplotypes, n: int) -> float:
    """The chance that a random man matches a stain that a database of `n` men lacks.

    RMP = sum f^2 (1 - f)^n / sum f (1 - f)^n over the haplotypes' frequencies f, which is the paper's
    formula for a database drawn with replacement. It is NaN for a population of one haplotype.

    >>> random_match_probability(Haplotypes.from_rows([[1], [2]]), n=5)
    0.5
    """
    if population.types == 1:
        return math.nan
    f = population.frequencies
    log_unseen = whole_number("The database size", n, 0) * np.log1p(-f)
    weight = f * np.exp(log_unseen - log_unseen.max())
    return float((weight * f).sum() / weight.sum())


@dataclass(frozen=True, eq=False, repr=False)
class Population:
    """A simulated population: the `haplotypes` of its living men, and how they came about.

    `pedigrees` counts the founders who have a living descendant.
    """

    haplotypes: Haplotypes
    pedigrees: int
    scenario: Scenario
    seed: int
    replicate: int = 1
    founders: str = "default"

    @property
    def summary(self) -> dict[str, Any]:
        """Men, pedigrees, distinct haplotypes, and the random match probability at the database size."""
        return {
            "men": self.haplotypes.n,
            "pedigrees": self.pedigrees,
            "haplotypes": self.haplotypes.types,
            "rmp": random_match_probability(self.haplotypes, self.scenario.n),
        }

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a CSV file whose first line holds the format version and the parameters."""
        facts = {key: value for key, value in vars(self).items() if key != "haplotypes"}
        save_haplotypes(path, self.haplotypes, facts | {"scenario": vars(self.scenario)})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Population":
        """Read a file that `save` or `rtm simulate --out` wrote."""
        table, facts = load_haplotypes(path)
        try:
            scenario = Scenario(**facts["scenario"])
            return cls(
                table, facts["pedigrees"], scenario, facts["seed"], facts["replicate"], facts["founders"]
            )
        except (KeyError, TypeError) as error:
            raise InputError(f"The first line of {path} is damaged: {error}") from None

    def __repr__(self) -> str:
        text = "{men:,} men, {pedigrees:,} pedigrees, {haplotypes:,} haplotypes, RMP {rmp:.2g}"
        return f"<Population {self.scenario.name}: {text.format(**self.summary)}>"


def simulate(
    population: str | Scenario | Mapping[str, Any],
    *,
    seed: int = SEED,
    generations: int | None = None,
    growth: float | None = None,
    founders: Source | Haplotypes | None = None,
    replicate: int = 1,
) -> Population:
    """Simulate one of the paper's populations, by name, or a `Scenario` of your own.

    `founders` is a table to draw the first generation from, in place of the model of Dutch men.
    A study with the same seed uses this same population; `replicate` gives independent ones.

    >>> simulate("3B").haplotypes.n
    14708
    """
    scenario = as_scenario(population, generations, growth)
    require_memory(scenario._bytes(), f"Simulating {scenario.men:,} living men")
    loci, rates = tuple(scenario.mutation_rates), np.array(list(scenario.mutation_rates.values()))
    table = None if founders is None else read_founders(founders, loci)
    # The size and the VRS enter the seed, so that the populations of one study are independent.
    stream = (scenario.size, *struct.unpack("<2I", struct.pack("<d", scenario.vrs)))
    key = (*stream, whole_number("replicate", replicate, 1))
    rng = np.random.default_rng(np.random.SeedSequence(whole_number("seed", seed, 0), spawn_key=key))
    families = trace_back(
        generation_sizes(scenario.size, scenario.growth, scenario.generations), scenario.vrs, rng
    )
    pedigrees = len(families[0])
    descent = descend(draw_founders(pedigrees, loci, table, rng), families, rates, rng)
    carriers = np.sum([np.bincount(men, minlength=len(descent.alleles)) for men in descent.men], axis=0)
    living = Haplotypes.from_rows(descent.alleles[carriers > 0], loci, carriers[carriers > 0])
    if table is None:
        return Population(living, pedigrees, scenario, int(seed), int(replicate))
    living = replace(living, notices=table.notices)
    return Population(living, pedigrees, scenario, int(seed), int(replicate), f"sha256:{table._digest()}")
