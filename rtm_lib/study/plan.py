"""From a request to the list of settings that a study covers, all checked before any work starts."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rtm_lib.errors import InputError, require_distinct, whole_number
from rtm_lib.haplotypes.reader import read_haplotypes
from rtm_lib.haplotypes.stored import is_stored_population
from rtm_lib.haplotypes.table import Haplotypes
from rtm_lib.simulation.cases import check_database_size
from rtm_lib.simulation.founders import check_default_loci, read_founders
from rtm_lib.simulation.populations import PAPER_POPULATIONS, Population, Scenario, as_scenario, at_loci


@dataclass(frozen=True)
class Setting:
    """One population and one database size. The population is a `table`, or comes from a `scenario`."""

    name: str
    n: int
    replicate: int = 1
    scenario: Scenario | None = None
    founders: Haplotypes | None = None
    table: Haplotypes | None = None
    pedigrees: int | None = None

    @property
    def labels(self) -> dict[str, Any]:
        return {"population": self.name, "database_size": self.n, "replicate": self.replicate}

    @property
    def batch(self) -> int:
        """Databases per piece of work. It depends on n alone, so that every run finds the same pieces."""
        return min(max(10_000 // self.n, 1), 50)

    def whole_batches(self, databases: float) -> int:
        return math.ceil(databases / self.batch) * self.batch


def as_list(values: Any) -> list[Any]:
    """A list from one value, from several, or from text with commas."""
    if isinstance(values, str):
        return values.replace(",", " ").split()
    return list(values) if isinstance(values, list | tuple | range | np.ndarray) else [values]


def scenarios_of(populations: Any, generations: int | None, growth: float | None) -> list[Scenario]:
    """Scenarios from names, mappings and `Scenario` objects; the paper's nine by default."""
    items = as_list(list(PAPER_POPULATIONS) if populations is None else populations)
    scenarios = [as_scenario(item, generations, growth) for item in items]
    require_distinct("population", [scenario.name for scenario in scenarios])
    return scenarios


def _sizes(database_size: Any) -> list[int]:
    sizes = [whole_number("A database size", n, 1) for n in as_list(database_size)]
    if not sizes:
        raise InputError("The list of database sizes is empty.")
    return list(dict.fromkeys(sizes))


def simulated_settings(
    scenarios: list[Scenario], database_size: Any, replicates: int, loci: Any, founders: Any, **reading: Any
) -> list[Setting]:
    """Every combination of scenario, replicate and database size."""
    settings: list[Setting] = []
    tables: dict[tuple[str, ...], Haplotypes] = {}
    for scenario in scenarios if loci is None else [at_loci(scenario, loci) for scenario in scenarios]:
        names = tuple(scenario.mutation_rates)
        if founders is None:
            check_default_loci(names)
        elif names not in tables:
            tables[names] = read_founders(founders, names, **reading)
        sizes = [scenario.n] if database_size is None else _sizes(database_size)
        if max(sizes) >= scenario.men:
            raise InputError(
                f"A database of {max(sizes):,} from the {scenario.men:,} men of {scenario.name} leaves no "
                "haplotype unseen, so there would be no rare type match. Use a smaller database."
            )
        settings += [
            Setting(scenario.name, n, replicate, replace(scenario, database_size=None), tables.get(names))
            for replicate in range(1, whole_number("replicates", replicates, 1, 10_000) + 1)
            for n in sizes
        ]
    return settings


def table_settings(source: Any, database_size: Any, reading: Mapping[str, Any]) -> list[Setting]:
    """A table as the population. A saved simulation brings its name and its database size."""
    name = "table" if isinstance(source, Haplotypes | pd.DataFrame) else Path(str(source)).stem
    pedigrees = None
    if is_stored_population(source):
        source = Population.load(source)
    if isinstance(source, Population):
        name, pedigrees = source.scenario.name, source.pedigrees
        database_size = source.scenario.n if database_size is None else database_size
        source = source.haplotypes
    if database_size is None:
        raise InputError("A table as the population needs a database size: give --database-size.")
    table, sizes = read_haplotypes(source, **reading), _sizes(database_size)
    for n in sizes:
        check_database_size(table, n, name)
    return [Setting(name, n, table=table, pedigrees=pedigrees) for n in sizes]
