"""A whole study from one call."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from rtm_lib import __version__, defaults
from rtm_lib.errors import InputError, one_of, real_number, whole_number
from rtm_lib.memory import require_memory
from rtm_lib.methods.counts import Benchmark
from rtm_lib.methods.registry import DEFAULT_METHODS, REGISTRY, resolve_methods
from rtm_lib.simulation.cases import check_database_size
from rtm_lib.study.cache import Cache
from rtm_lib.study.comparison import Comparison
from rtm_lib.study.engine import Engine
from rtm_lib.study.plan import Setting, scenarios_of, simulated_settings, table_settings
from rtm_lib.study.result import StudyResult
from rtm_lib.study.workers import Workers
from rtm_lib.text import plain

#: Settings worked on together: enough to keep the workers busy, few enough to bound a sweep's memory.
_TOGETHER = 12


def _notices(comparison: Comparison, precision: float | None) -> Iterator[str]:
    setting, sampler = comparison.setting, comparison.sampler
    if setting.scenario is None:
        yield from sampler.population.notices
    elif setting.founders is not None:
        yield from setting.founders.notices
    if setting.n > 0.05 * sampler.population.n:
        yield (
            f"A database of {setting.n:,} is {setting.n / sampler.population.n:.1%} of {setting.name}. "
            "Above 5%, drawing without replacement biases the comparison."
        )
    if sampler.cases > 1:
        yield f"{setting.name}: the archive has {sampler.cases:,} cases per database; the paper has one."
    if precision is not None and (error := comparison.worst_error()) > precision:
        yield (
            f"{setting.name}, n = {setting.n:,}: stopped at the cap of {comparison.databases:,} databases, "
            f"with a standard error of up to {error:.1%} of Cllr."
        )


def _score(
    engine: Engine, comparisons: Sequence[Comparison], databases: int | None, precision: float
) -> None:
    while targets := {
        comparison: wanted
        for comparison in comparisons
        if (wanted := databases or comparison.databases_wanted(precision)) > comparison.databases
    }:
        engine.score(targets)
    engine.summarise(comparisons)


def check_memory(settings: Sequence[Setting], databases: int | None, remote: bool) -> None:
    require_memory(1000 * (databases or 0), f"Scoring {databases or 0:,} databases")
    for scenario in {s.name: s.scenario for s in settings if s.scenario and not remote}.values():
        require_memory(scenario._bytes(), f"Simulating the {scenario.men:,} living men of {scenario.name}")


def run_study(
    populations: Any = None,
    *,
    table: Any = None,
    methods: Any = None,
    database_size: int | Sequence[int] | None = None,
    databases: int | None = None,
    precision: float = defaults.PRECISION,
    estimator: str = defaults.ESTIMATOR,
    cases_per_database: int | None = None,
    replicates: int = 1,
    generations: int | None = None,
    growth: float | None = None,
    founders: Any = None,
    loci: Any = None,
    sheet: str | None = None,
    zero: str = "null",
    seed: int = defaults.SEED,
    jobs: int | None = None,
    scheduler: str | None = None,
    cache: bool = True,
    progress: bool = False,
) -> StudyResult:
    """Compare methods by cross-entropy, on simulated `populations` or with a `table` as the population.

    `populations` holds names such as `"2B"` and `Scenario` objects, by default the paper's nine. `table`
    is a path, a DataFrame, `Haplotypes` or a `Population`, read with `loci`, `sheet` and `zero`, as
    `founders` is. `methods`
    holds names and `Method` objects, by default the paper's nine, NG and EB. `database_size` may be a list.

    Databases are added until each Cllr has a relative standard error of at most `precision`, unless
    `databases` fixes their number. `estimator="archive"` draws `cases_per_database` cases from each: by
    default one, as in the paper, and (n / 1000)^2 above n = 1,000. `jobs` counts local workers, by default
    one per core, and `scheduler` is the address of a Dask scheduler; neither changes any number.

    >>> study = run_study("3B", methods="GG EB", databases=5, jobs=1, cache=False)
    >>> study.results["method"].tolist(), bool(study.results["cllr"].is_monotonic_decreasing)
    (['GG', 'EB'], True)
    """
    shown = resolve_methods([*DEFAULT_METHODS, Benchmark.name] if methods is None else methods)
    seed, precision = whole_number("seed", seed, 0), real_number("precision", precision, 1e-4, 1)
    estimator = one_of("estimator", estimator, defaults.ESTIMATORS)
    databases = None if databases is None else whole_number("databases", databases, 1)
    if cases_per_database is not None:
        cases_per_database = whole_number("cases_per_database", cases_per_database, 1, 10**9)
        if estimator != "archive":
            raise InputError(
                "Cases per database apply to the archive estimator; the exact one scores them all."
            )
    if any(method.name == Benchmark.name and not isinstance(method, Benchmark) for method in shown):
        raise InputError("The name EB belongs to the benchmark; give your method another.")
    if table is None:
        scenarios = scenarios_of(populations, generations, growth)
        settings = simulated_settings(
            scenarios, database_size, replicates, loci, founders, sheet=sheet, zero=zero
        )
    elif replicates != 1 or any(
        option is not None for option in (populations, generations, growth, founders)
    ):
        raise InputError(
            "A table as the population takes no populations, generations, growth, founders or replicates."
        )
    else:
        settings = table_settings(table, database_size, {"loci": loci, "sheet": sheet, "zero": zero})
    check_memory(settings, databases, remote=scheduler is not None)

    scored = [*(method for method in shown if method.name != Benchmark.name), Benchmark()]
    parts: list[dict[str, pd.DataFrame]] = []
    described, notices = [], list[str]()
    with Workers(jobs, scheduler, progress) as workers:
        engine = Engine(Cache(cache), workers, seed)
        for start in range(0, len(settings), _TOGETHER):
            comparisons = []
            for setting in engine.populate(settings[start : start + _TOGETHER]):
                assert setting.table is not None
                check_database_size(setting.table, setting.n, setting.name)
                cases = cases_per_database or max(1, setting.n**2 // 10**6) if estimator == "archive" else 0
                comparisons.append(Comparison(setting, setting.table, scored, seed, cases))
            _score(engine, comparisons, databases, precision)
            for comparison in comparisons:
                parts += [comparison.tables(method) for method in shown]
                described.append(comparison.describe())
                notices += _notices(comparison, None if databases else precision)
    parameters = {
        "version": __version__,
        "seed": seed,
        "estimator": estimator,
        "cases_per_database": cases_per_database,
        "databases": databases,
        "precision": precision,
        "methods": [repr(method) if type(method) in REGISTRY.values() else method.name for method in shown],
        "scenarios": list({s.name: vars(s.scenario) for s in settings if s.scenario}.values()),
        "database_sizes": sorted({setting.n for setting in settings}),
        "replicates": replicates,
        "founders": sorted({f"sha256:{s.founders._digest()}" for s in settings if s.founders}),
    }
    return StudyResult(
        **{name: pd.concat([part[name] for part in parts], ignore_index=True) for name in parts[0]},
        populations=pd.DataFrame(described),
        parameters=plain(parameters),
        notices=tuple(dict.fromkeys(notices + engine.cache.notices)),
    )
