"""What each command does: call the library, then print. Each imports only what it needs."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

import pandas as pd

from rtm_lib.errors import InputError
from rtm_lib.text import check_writable, inert, printable, strict_json


def _tell(notices: Iterable[str]) -> None:
    for notice in notices:
        print(f"Notice: {printable(notice)}", file=sys.stderr)


def _as_text(table: pd.DataFrame) -> str:
    return table.to_string(index=False, float_format="{:.4g}".format, na_rep="-")


def _print(
    arguments: Namespace, document: dict[str, Any], table: pd.DataFrame, text: str | None = None
) -> None:
    """Print `document` as JSON, `table` as CSV, or `text` for reading."""
    if arguments.format == "json":
        text = strict_json(document)
    elif arguments.format == "csv":
        text = table.map(inert).to_csv(index=False, lineterminator="\n").rstrip("\n")
    encoding = sys.stdout.encoding or "utf-8"
    print((text or _as_text(table)).encode(encoding, "backslashreplace").decode(encoding))


def _with_notes(results: pd.DataFrame, columns: list[str], labels: list[str]) -> str:
    noted = results[results["note"] != ""]
    notes = [
        " ".join(str(row[label]) for label in labels) + f": {row['note']}" for _, row in noted.iterrows()
    ]
    lines = [*_as_text(results[labels + columns]).split("\n"), *(["", *notes] if notes else [])]
    return "\n".join(map(printable, lines))


def _custom(size: int, vrs: float) -> dict[str, Any]:
    return {"name": f"M={size} VRS={vrs:g}", "size": size, "vrs": vrs}


def book(arguments: Namespace) -> int:
    from rtm_lib.publishing.build import BuildError, build_book
    from rtm_lib.publishing.parameters import gather

    parameters = gather(arguments.file, arguments.parameter)
    try:
        print(build_book(parameters, arguments.out, arguments.chapter, arguments.student))
    except BuildError as error:
        print(f"rtm book: error: {error}", file=sys.stderr)
        return 1
    return 0


def simulate(arguments: Namespace) -> None:
    from dataclasses import replace

    from rtm_lib.haplotypes.stored import MARK
    from rtm_lib.simulation import populations
    from rtm_lib.simulation.founders import read_founders

    if (arguments.population is None) == (arguments.size is None) or (
        arguments.population and arguments.vrs is not None
    ):
        raise InputError(
            "Give either the name of a population, such as 2B, or --size with an optional --vrs."
        )
    if arguments.out is not None:
        check_writable(arguments.out, MARK)
    wanted = (
        _custom(arguments.size, arguments.vrs or 0.0)
        if arguments.population is None
        else arguments.population
    )
    scenario = populations.as_scenario(wanted, arguments.generations, arguments.growth)
    scenario = replace(scenario, database_size=arguments.database_size)
    founders = arguments.founders and read_founders(
        arguments.founders, list(scenario.mutation_rates), sheet=arguments.sheet
    )
    population = populations.simulate(scenario, seed=arguments.seed, founders=founders)
    notices = [*population.haplotypes.notices]
    if population.haplotypes.types == 1:
        notices.append("There is no random match probability: all men share one haplotype.")
    _tell(notices)
    if arguments.out is not None:
        population.save(arguments.out)
    row = {"population": scenario.name, **population.summary, "database_size": scenario.n}
    row |= {"generations": scenario.generations, "growth": scenario.growth, "seed": population.seed}
    _print(arguments, row | {"notices": notices}, pd.DataFrame([row]))


def study(arguments: Namespace) -> None:
    from rtm_lib.study.plan import as_list
    from rtm_lib.study.result import MARK, SETTING
    from rtm_lib.study.run import run_study

    if arguments.vrs and not arguments.sizes:
        raise InputError("--vrs needs --sizes; the paper's populations have their own VRS.")
    if arguments.out is not None:
        check_writable(arguments.out, MARK)
    grid = [_custom(size, vrs) for size in arguments.sizes or () for vrs in arguments.vrs or [0.0]]
    same = (
        "methods database_size databases precision estimator cases_per_database replicates generations growth"
    )
    same += " founders loci sheet zero seed jobs scheduler"
    result = run_study(
        (grid or None) if arguments.populations is None else as_list(arguments.populations) + grid,
        table=arguments.population_file,
        cache=not arguments.no_cache,
        progress=True,
        **{name: getattr(arguments, name) for name in same.split()},
    )
    _tell(result.notices)
    if arguments.out is not None:
        result.save(arguments.out)
    rows = result.results
    labels = [x for x in SETTING if x == "population" or rows.groupby("population")[x].nunique().max() > 1]
    columns = ["cllr", "cllr_se", "ratio_to_eb", "ratio_to_eb_se", "reliability_loss", "potential_score"]
    text = _with_notes(
        rows, [*columns, "coarseness", "hd_share", "directional_distance", "databases"], [*labels, "method"]
    )
    document = {"results": rows.to_dict("records"), "populations": result.populations.to_dict("records")}
    table = rows.drop(columns="flags")
    if arguments.replicates > 1:
        document["spread"] = result.spread.to_dict("records")
        table = table.merge(result.spread)
        text += "\n\nSpread over replicate populations\n" + _as_text(result.spread)
    _print(arguments, document | {"parameters": result.parameters, "notices": result.notices}, table, text)


def lr(arguments: Namespace) -> None:
    from rtm_lib.casework.case import evaluate_case
    from rtm_lib.casework.result import CAVEAT

    options = {
        name: getattr(arguments, name)
        for name in ("suspect", "loci", "methods", "sheet", "profile_sheet", "zero", "seed")
    }
    result = evaluate_case(arguments.database, arguments.profile, **options)
    if arguments.report is not None:
        result.save_report(arguments.report)
    _tell(result.notices if arguments.format == "table" else [*result.notices, CAVEAT])
    _print(arguments, vars(result) | {"caveat": CAVEAT}, result.table, repr(result))


def evaluate(arguments: Namespace) -> None:
    from rtm_lib.casework.lr_table import evaluate_lrs

    result = evaluate_lrs(arguments.file, sheet=arguments.sheet)
    if arguments.charts is not None:
        result.save_charts(arguments.charts)
    _tell(result.notices)
    rows = result.results
    text = _with_notes(rows, list(rows.columns[1:-1]), ["method"])
    _print(arguments, {"results": rows.to_dict("records"), "notices": result.notices}, rows, text)


def cache(arguments: Namespace) -> None:
    from rtm_lib.study.cache import cache_folder, cache_size, clear_cache

    if arguments.clear or arguments.action == "clear":
        _tell([f"Removed {clear_cache():,} files."])
    files, size = cache_size()
    row = {"folder": str(cache_folder()), "files": files, "bytes": size}
    _print(arguments, row, pd.DataFrame([row]), f"{row['folder']}: {files:,} files, {size / 1e6:,.1f} MB")
