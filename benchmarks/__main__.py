"""Run the benchmarks, and print a Markdown table."""

import argparse
import platform

import joblib
from threadpoolctl import threadpool_limits

from benchmarks import own, peers

_ALL = (
    peers.malan,
    own.scaling,
    peers.mixture,
    own.estimators,
    peers.scoring,
    own.book,
    own.commands,
    own.study,
    own.reading,
)
BENCHMARKS = {benchmark.__name__: benchmark for benchmark in _ALL}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"any of {', '.join(BENCHMARKS)} (default: all)"
    )
    names = parser.parse_args().names or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        parser.error(f"no benchmark is called {', '.join(unknown)}")
    print(f"{joblib.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Work | Measured | Target | Met |\n|---|---|---|---|")
    with threadpool_limits(1):  # The peers use one core.
        for row in (row for name in names for row in BENCHMARKS[name]()):
            verdict = "not measured" if row.met is None else "yes" if row.met else "**no**"
            print(f"| {row.work} | {row.measured} | {row.target} | {verdict} |", flush=True)


if __name__ == "__main__":
    main()
