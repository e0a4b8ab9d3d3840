"""Fixtures that many tests share."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from rtm_lib import Haplotypes, cli

ROOT = Path(__file__).parents[1]
RTM = [sys.executable, "-m", "rtm_lib"]
#: Small, and different from the defaults in nearly everything.
SMALL_BOOK = """
seed: 7
generations: 60
growth: 0.03
databases: 12
populations: [3A, 3C, {name: isle, size: 3000, vrs: 1, database_size: 40, loci: [DYS19, DYS390, DYS439]}]
focus_population: 3a
toy_database: [[10, 20], [10, 20], [11, 20], [11, 21], [11, 21], [11, 21], [13, 22], [12, 19]]
toy_profile: [12, 21]
database_file: men.csv
profile: DYS19=14 DYS390=23 DYS391=12 DYS439=14
"""
HOSTILE = "<img src=x onerror=alert(1)>"


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def strict(text):
    def refuse(constant):
        raise AssertionError(f"{constant} is not JSON")

    return json.loads(text, parse_constant=refuse)


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("RTM_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("RTM_REFERENCE_DATA"):
        pytest.skip("real Y-STR tables are not part of the project; set RTM_REFERENCE_DATA to their folder")
    return Path(os.environ["RTM_REFERENCE_DATA"]).resolve()


@pytest.fixture
def toy():
    return Haplotypes.from_rows([(12, 13, 15), (12, 11, 14), (11, 10, 14), (10, 12, 14)], counts=[2, 5, 1, 2])


@pytest.fixture
def write(tmp_path):
    def write(text, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return write


class Command:
    """Runs `rtm` in this process."""

    def __init__(self, capsys):
        self.capsys = capsys

    def __call__(self, *arguments, status=0):
        try:
            code = cli.main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        printed = self.capsys.readouterr()
        assert code == status, printed.err
        return printed

    def json(self, *arguments):
        return strict(self(*arguments, "--format", "json").out)

    def refusal(self, *arguments):
        printed = self(*arguments, status=2)
        assert printed.out == ""
        return printed.err


@pytest.fixture
def rtm(capsys):
    return Command(capsys)


@pytest.fixture(scope="session")
def book(tmp_path_factory):
    """The output folder of a whole build with SMALL_BOOK's parameters. Its cache lies beside it."""
    folder = tmp_path_factory.mktemp("book")
    rows = (ROOT / "rtm_lib" / "examples" / "simulated_men.csv").read_text().splitlines()
    (folder / "men.csv").write_text("\n".join([rows[1].replace("Sample", HOSTILE), *rows[2:402]]))
    (folder / "small.yml").write_text(SMALL_BOOK)
    command = [*RTM, "book", "-f", folder / "small.yml", "--student", "--out", folder / "out"]
    done = subprocess.run(
        command, env=os.environ | {"RTM_CACHE_DIR": str(folder / "cache")}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return folder / "out"
