"""The command line's arguments. Nothing slow is imported until a command runs."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from rtm_lib import __version__, defaults
from rtm_lib.errors import InputError
from rtm_lib.text import printable


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}. See {self.prog} --help.\n")


def _several(kind: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    def numbers(text: str) -> list[Any]:
        return [kind(word) for word in text.split(",")]

    return numbers


def _command(commands: Any, name: str, purpose: str, example: str) -> argparse.ArgumentParser:
    parser = commands.add_parser(
        name,
        help=purpose,
        description=purpose[0].upper() + purpose[1:] + ".",
        epilog=f"example:\n  {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    if name != "book":
        parser.add_argument(
            "--format", choices=("table", "csv", "json"), default="table", help="how to print the results"
        )
    return parser


def _seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed", type=int, default=defaults.SEED, help="the random seed (default: %(default)s)"
    )


def _sheet(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")


def _reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--loci", help="the loci or columns to use, with commas; 'paper' means the paper's ten"
    )
    _sheet(parser)
    parser.add_argument(
        "--zero",
        choices=("null", "missing"),
        default="null",
        help="what an allele of 0 means (default: a null allele)",
    )
    parser.add_argument(
        "--methods", help="names with commas; options follow colons, as in GG,2PD:inference=abc"
    )


def _simulating(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--generations",
        type=int,
        metavar="G",
        help=f"generations, the founders included (default: {defaults.GENERATIONS})",
    )
    add("--growth", type=float, metavar="RATE", help=f"growth per generation (default: {defaults.GROWTH})")
    add(
        "--founders", metavar="FILE", help="draw the founders from this table (default: a model of Dutch men)"
    )
    _seed(parser)


def _book(commands: Any) -> None:
    add = _command(
        commands, "book", "run the chapters and build the book", "rtm book -p seed 7 -p focus_population 3A"
    ).add_argument
    add(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter; repeat as needed",
    )
    add("-f", "--file", metavar="FILE", help="a YAML file of parameters; -p overrides it")
    add(
        "--chapter",
        action="append",
        metavar="NAME",
        help="run only this chapter, and keep the other pages of the last build",
    )
    add(
        "--out",
        default="_build",
        metavar="DIR",
        help="the folder that gets html/ and notebooks/ (default: %(default)s)",
    )
    add("--student", action="store_true", help="also write notebooks without solutions, to DIR/student")


def _simulate(commands: Any) -> None:
    parser = _command(
        commands, "simulate", "simulate a population", "rtm simulate 2B --generations 100 --out 2B.csv"
    )
    add = parser.add_argument
    add("population", nargs="?", help="one of the paper's populations, 1A to 3C")
    add("--size", type=int, metavar="M", help="instead of a name: the men in the last generation")
    add(
        "--vrs",
        type=float,
        metavar="V",
        help="with --size: the variance in reproductive success (default: 0)",
    )
    add(
        "--database-size",
        type=int,
        metavar="N",
        help="the n of the random match probability (default: 2%% of M)",
    )
    _simulating(parser)
    _sheet(parser)
    add("--out", metavar="FILE", help="save the population as CSV")


def _study(commands: Any) -> None:
    parser = _command(
        commands,
        "study",
        "compare the methods on simulated or real populations",
        "rtm study --populations 2B,3A --methods GG,DL-mix,EB",
    )
    add = parser.add_argument
    add("--populations", metavar="NAMES", help="the paper's populations, with commas (default: all nine)")
    add(
        "--population-file",
        metavar="FILE",
        help="use this table, or this saved simulation, as the population",
    )
    add("--sizes", "--size", type=_several(int), metavar="M,...", help="a grid of population sizes")
    add(
        "--vrs", type=_several(float), metavar="V,...", help="with --sizes: a grid of VRS values (default: 0)"
    )
    add(
        "--database-size",
        "--database-sizes",
        type=_several(int),
        metavar="N,...",
        help="men per database (default: 2%% of M)",
    )
    add(
        "--replicates",
        type=int,
        default=1,
        metavar="R",
        help="simulate each population R times, and report the spread",
    )
    add(
        "--databases",
        type=int,
        metavar="B",
        help="databases per population (default: as many as --precision needs)",
    )
    add(
        "--precision",
        type=float,
        default=defaults.PRECISION,
        metavar="P",
        help="the largest standard error, relative to Cllr (default: %(default)s)",
    )
    add(
        "--estimator",
        choices=defaults.ESTIMATORS,
        default=defaults.ESTIMATOR,
        help="score every possible case, or draw an archive (default: %(default)s)",
    )
    add(
        "--cases-per-database",
        type=int,
        metavar="C",
        help="for the archive (default: 1, and (n / 1000)^2 above n = 1000)",
    )
    _reading(parser)
    _simulating(parser)
    add("--jobs", type=int, metavar="J", help="worker processes (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler; needs the extra 'cluster'")
    add("--no-cache", action="store_true", help="neither read nor write the cache")
    add("--out", metavar="FILE", help="save the whole result as JSON")


def _lr(commands: Any) -> None:
    example = 'rtm lr men.xlsx --profile "DYS19=14 DYS385=11,14 DYS390=24" --report case.html'
    parser = _command(commands, "lr", "give the likelihood ratios of a match", example)
    add = parser.add_argument
    add("database", help="a table of Y-STR profiles: CSV, TSV, text or xlsx")
    add("--profile", required=True, help="the stain's profile as NAME=ALLELE pairs, or a file of profiles")
    add("--profile-sheet", metavar="NAME", help="the sheet of a workbook of profiles")
    add("--suspect", help="the suspect's profile, in either form (default: he matches)")
    _reading(parser)
    _seed(parser)
    add("--report", metavar="FILE", help="also write a self-contained HTML page")


def _evaluate(commands: Any) -> None:
    parser = _command(
        commands,
        "evaluate",
        "score a table of LRs with known hypotheses",
        "rtm evaluate validation.csv --charts charts.html",
    )
    parser.add_argument(
        "file", help="a table with the columns hypothesis, and lr or log10_lr; optionally method and weight"
    )
    _sheet(parser)
    parser.add_argument(
        "--charts", metavar="FILE", help="write the ECE and PAV charts as .html, .svg or .png"
    )


def _cache(commands: Any) -> None:
    add = _command(
        commands, "cache", "show where the cache is and its size, or clear it", "rtm cache --clear"
    ).add_argument
    add("action", nargs="?", choices=("show", "clear"), default="show", help="what to do (default: show)")
    add("--clear", action="store_true", help="the same as the action clear")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="rtm",
        description="Likelihood ratios for a Y-STR match that no database has seen.",
        epilog="example: rtm study --populations 3B",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"rare-type-match {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for define in (_book, _simulate, _study, _lr, _evaluate, _cache):
        define(commands)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 2 for a user's mistake, and 1 for a build that failed."""
    arguments = build_parser().parse_args(argv)
    try:
        from rtm_lib import commands

        status = getattr(commands, arguments.command)(arguments) or 0
        sys.stdout.flush()
        return status
    except (InputError, MemoryError) as error:
        print(f"rtm {arguments.command}: error: {printable(str(error)) or 'Out of memory.'}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print(f"rtm {arguments.command}: interrupted.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # As in `rtm lr ... | head`. Python would complain again when it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
