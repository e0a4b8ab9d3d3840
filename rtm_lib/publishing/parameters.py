"""The book's parameters: their defaults, their meaning, and the checks that run before anything else does."""

import difflib
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from rtm_lib import defaults
from rtm_lib.casework.case import evaluate_case
from rtm_lib.errors import InputError, one_of, real_number, whole_number
from rtm_lib.haplotypes.grid import read_bytes
from rtm_lib.haplotypes.loci import parse_loci
from rtm_lib.haplotypes.reader import read_haplotypes
from rtm_lib.methods.registry import PAPER_METHODS, resolve_methods
from rtm_lib.simulation.cases import check_database_size
from rtm_lib.simulation.populations import PAPER_POPULATIONS, Scenario
from rtm_lib.study.plan import as_list, scenarios_of, simulated_settings
from rtm_lib.study.run import check_memory
from rtm_lib.text import listed

FORMAT_VERSION = 1
EXAMPLES = Path(__file__).parents[1] / "examples"
EXAMPLE_DATABASE = EXAMPLES / "simulated_men.csv"


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise InputError(f"{name} must be text, not {value!r}.")
    return value


def _haplotype(name: str, value: Any) -> list[int]:
    alleles = [int(x) if isinstance(x, str) and x.isdecimal() else x for x in as_list(value)]
    if not 1 <= len(alleles) <= 12:
        raise InputError(f"{name} needs from 1 to 12 alleles per haplotype, not {value!r}.")
    return [whole_number(f"An allele of {name}", allele, 1, 99) for allele in alleles]


def _haplotypes(name: str, value: Any) -> list[list[int]]:
    if (
        not isinstance(value, list)
        or not 1 <= len(value) <= 1000
        or not all(isinstance(row, list) for row in value)
    ):
        raise InputError(
            f"{name} must list from 1 to 1,000 men, such as [[12, 13], [12, 11]], not {value!r}."
        )
    return [_haplotype(name, row) for row in value]


def _methods(name: str, value: Any) -> list[str]:
    names = [method.name for method in resolve_methods(value)]
    if names == ["EB"]:
        raise InputError(f"{name} must name a method besides the benchmark EB.")
    return names


def _profile(name: str, value: Any) -> Any:
    if isinstance(value, dict):
        return {str(locus): x if isinstance(x, list | int | float) else str(x) for locus, x in value.items()}
    return _text(name, value)


class Parameter(NamedTuple):
    """`check` returns the value in its standard form. After `-p`, a `verbatim` value is never YAML."""

    default: Any
    meaning: str
    check: Callable[[str, Any], Any]
    verbatim: bool = False


_TOY = [[12, 13, 15]] * 2 + [[12, 11, 14]] * 5 + [[11, 10, 14]] + [[10, 12, 14]] * 2
_PROFILE = (
    "DYS19=14 DYS389I=13 DYS389II=29 DYS390=24 DYS391=10 DYS392=13 DYS393=13 DYS437=15 DYS438=12 DYS439=14"
)
PARAMETERS = {
    "seed": Parameter(defaults.SEED, "The seed of every random draw.", lambda k, x: whole_number(k, x, 0)),
    "populations": Parameter(
        list(PAPER_POPULATIONS),
        "The populations of the study: the paper's by name, or your own.",
        lambda k, x: as_list(x),
    ),
    "focus_population": Parameter(
        "2B",
        "The population that the text discusses and the charts show first. "
        "Left alone, it gives way to the first of `populations` if they lack it.",
        _text,
        True,
    ),
    "generations": Parameter(
        defaults.GENERATIONS,
        "Generations, from the founders to the last.",
        lambda k, x: whole_number(k, x, 4),
    ),
    "growth": Parameter(defaults.GROWTH, "Growth per generation.", lambda k, x: real_number(k, x, -0.5, 10)),
    "databases": Parameter(
        None,
        f"Databases per population. `None` adds them until each Cllr "
        f"has a standard error of at most {defaults.PRECISION:.1%}.",
        lambda k, x: whole_number(k, x, 1),
    ),
    "methods": Parameter(
        list(PAPER_METHODS), "The methods of the study. The benchmark EB is always added.", _methods
    ),
    "estimator": Parameter(
        defaults.ESTIMATOR,
        "`exact` or `archive`, for the main study.",
        lambda k, x: one_of(k, x, defaults.ESTIMATORS),
        True,
    ),
    "founders": Parameter(
        None, "A table, of one sheet, to draw founders from. `None` uses the model of Dutch men.", _text, True
    ),
    "toy_database": Parameter(_TOY, "The toy database, with one row of whole alleles per man.", _haplotypes),
    "toy_profile": Parameter([11, 11, 14], "The toy stain, which the toy database must lack.", _haplotype),
    "database_file": Parameter(None, "Your own table. `None` uses a simulated example.", _text, True),
    "profile": Parameter(_PROFILE, "Your own stain, as text or as a file.", _profile, True),
    "data_sheet": Parameter(None, "The sheet of `database_file`.", lambda k, x: str(x), True),
    "data_loci": Parameter(
        None,
        "The loci to use from `database_file`. `None` takes those that the profile has too.",
        lambda k, x: list(parse_loci(x if isinstance(x, list) else _text(k, x))),
        True,
    ),
    "data_zero": Parameter(
        "null",
        "Whether an allele of 0 in your files is `null` or `missing`.",
        lambda k, x: one_of(k, x or "null", ("null", "missing")),
        True,
    ),
    "data_sample_size": Parameter(
        None,
        "Men per database when your table is the population. `None` takes 5% of it, and at most 500.",
        lambda k, x: whole_number(k, x, 1),
    ),
}
FILES = ("founders", "database_file", "profile")


class _Loader(yaml.SafeLoader):
    """YAML as people expect it: 1e-3 is a number, and a repeated key is a mistake."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        keys = [key.value for key, _ in node.value]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise InputError(f"{twice[0]} is set twice, from line {node.start_mark.line + 1} on.")
        return super().construct_mapping(node, deep)


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?[0-9.]+[eE][-+]?[0-9]+$"), "-+.0123456789"
)


def _load(content: str | bytes, source: str) -> Any:
    try:
        return yaml.load(content, _Loader)
    except yaml.reader.ReaderError:
        raise InputError(f"Cannot read {source}: it is not UTF-8 text. Save it as UTF-8.") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"Cannot read {source}: {' '.join(str(error).split())}") from None


def _from_file(path: str) -> dict[str, Any]:
    given = _load(read_bytes(path), path) or {}
    if not isinstance(given, dict):
        raise InputError(f"{path} must hold lines of the form `name: value`.")
    if (version := given.pop("format_version", FORMAT_VERSION)) != FORMAT_VERSION:
        raise InputError(f"{path} has format version {version}; upgrade rare-type-match to read it.")
    for name in FILES:
        if isinstance(given.get(name), str) and _is_file(
            beside := Path(path).expanduser().parent / given[name]
        ):
            given[name] = str(beside)
    return given


def _is_file(path: Path) -> bool:
    try:
        return path.expanduser().is_file()
    except (OSError, RuntimeError):  # A typed profile can be too long to be a file's name.
        return False


def _known(name: Any) -> Parameter:
    if name not in PARAMETERS:
        close = difflib.get_close_matches(str(name), PARAMETERS, 1)
        hint = f"Did you mean {close[0]}?" if close else f"The parameters are {listed(PARAMETERS, 30)}."
        raise InputError(f"The book has no parameter '{name}'. {hint}")
    return PARAMETERS[name]


def find_population(populations: Any, name: str, generations: int, growth: float) -> Scenario:
    """The scenario of the focus population. The default name gives way to the first one listed."""
    scenarios = {scenario.name: scenario for scenario in scenarios_of(populations, generations, growth)}
    if name == PARAMETERS["focus_population"].default and name not in scenarios:
        return next(iter(scenarios.values()))
    return scenarios.get(name) or scenarios[one_of("focus_population", name, tuple(scenarios))]


def sample_size(men: int) -> int:
    """The default of `data_sample_size`: 5% of a table's men, from 2 to 500."""
    return min(max(men // 20, 2), 500)


def _check_together(given: dict[str, Any]) -> None:
    values = {name: parameter.default for name, parameter in PARAMETERS.items()} | given
    scenarios = scenarios_of(values["populations"], values["generations"], values["growth"])
    check_memory(
        simulated_settings(scenarios, None, 1, None, values["founders"]), values["databases"], remote=False
    )
    names = tuple(scenario.name for scenario in scenarios)
    if "focus_population" in given and given["focus_population"] not in names:
        given["focus_population"] = one_of("focus_population", given["focus_population"], names)
    if {len(row) for row in values["toy_database"]} != {len(values["toy_profile"])}:
        raise InputError(
            f"Each row of toy_database must have {len(values['toy_profile'])} alleles, as toy_profile has."
        )
    if values["toy_profile"] in values["toy_database"]:
        raise InputError("toy_profile occurs in toy_database, so it is not a rare type.")
    source = values["database_file"] or EXAMPLE_DATABASE
    reading = {"sheet": values["data_sheet"], "zero": values["data_zero"]}
    case = evaluate_case(source, values["profile"], loci=values["data_loci"], methods="AC", **reading)
    men = read_haplotypes(source, loci=case.loci, **reading)
    check_database_size(men, values["data_sample_size"] or sample_size(men.n), "database_file")


def gather(file: str | None, pairs: Sequence[Sequence[str]]) -> dict[str, Any]:
    """The parameters that a file and `-p` pairs set, checked, with absolute paths."""
    given = {} if file is None else _from_file(file)
    for name, text in pairs:
        optional = _known(name).default is None and text in ("None", "null")
        given[name] = (
            None if optional else text if _known(name).verbatim else _load(text, f"the value of {name}")
        )
    for name, value in given.items():
        if _known(name).default is not None or value is not None:
            given[name] = _known(name).check(name, value)
        if name in FILES and isinstance(value, str) and _is_file(Path(value)):
            given[name] = str(Path(value).expanduser().resolve())
    _check_together(given)
    return given


def to_yaml(given: Mapping[str, Any]) -> str:
    """A parameter file that `gather` reads back."""
    return yaml.safe_dump(
        {"format_version": FORMAT_VERSION, **given}, sort_keys=False, default_flow_style=False
    )
