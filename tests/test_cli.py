"""What all commands share, and the rules of the package as a whole."""

import ast
import subprocess
import sys

import pytest
from conftest import ROOT

import rtm_lib
from rtm_lib import Population, StudyResult
from rtm_lib.publishing.parameters import gather


@pytest.mark.parametrize("command", ["book", "simulate", "study", "lr", "evaluate", "cache"])
def test_help_has_an_example(rtm, command):
    assert f"example:\n  rtm {command}" in rtm(command, "--help").out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("simulate 4Z", "one of 1A"),
        ("simulate", "either the name"),
        ("simulate --size 0", "size must be"),
        ("simulate --size 100 --vrs nan", "vrs must be"),
        ("simulate --size 10000000000000", "GB of memory"),
        ("simulate 3B --seed -1", "seed must be"),
        ("simulate 3B --generations x", "invalid int"),
        ("study --sizes 10000000000000", "GB of memory"),
        ("study --populations 3B --databases 100000000000", "GB of memory"),
        ("study --populations 1A --database-size 2000000", "no haplotype unseen"),
        ("study --populations 3C --database-size 14700", "no haplotype unseen"),
        ("study --populations 3B --methods GG,gg", "listed twice"),
        ("study --populations 3B --jobs 0", "jobs must be"),
        ("study --populations 3B --loci DYS458", "mutation rate"),
        ("study --vrs 1", "needs --sizes"),
        ("study --population-file nothing.csv", "needs a database size"),
        ("study --population-file nothing.csv --database-size 5", "Cannot read nothing.csv"),
        ("evaluate .", "Cannot read"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(rtm, line, cause):
    message = rtm.refusal(*line.split()).splitlines()[-1]
    assert cause in message and message.startswith("rtm")


@pytest.mark.parametrize("line", ["simulate 3C", "study --populations 3C --methods AC --databases 2"])
def test_out_replaces_only_its_own_kind(rtm, write, tmp_path, line):
    for _ in range(2):
        rtm(*line.split(), "--out", tmp_path / "ours")
    thesis = write("my thesis")
    assert "holds something else" in rtm.refusal(*line.split(), "--out", thesis)
    assert thesis.read_text() == "my thesis"


@pytest.mark.parametrize(
    ("code", "absent"),
    [("import rtm_lib.cli", {"numpy", "pandas"}), ("from rtm_lib import *", {"altair", "sphinx", "IPython"})],
)
def test_slow_libraries_are_not_imported_early(code, absent):
    done = subprocess.run(
        [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert not absent & set(done.stdout.split())


@pytest.mark.parametrize(
    ("package", "allowed"),
    [
        ("haplotypes", ""),
        ("scoring", ""),
        ("charts", ""),
        ("methods", "haplotypes"),
        ("simulation", "haplotypes methods"),
        ("study", "haplotypes methods simulation scoring"),
    ],
)
def test_imports_point_one_way(package, allowed):
    nodes = [
        node
        for path in (ROOT / "rtm_lib" / package).glob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
    ]
    used = {
        node.module.split(".")[1]
        for node in nodes
        if isinstance(node, ast.ImportFrom) and node.module.startswith("rtm_lib.")
    }
    assert used <= {package, "errors", "text", "defaults", "memory", *allowed.split()}


def test_every_public_name_is_in_the_reference():
    page = (ROOT / "book/api.md").read_text()
    assert [name for name in rtm_lib.__all__ if f'"{name}"' not in page] == []


def test_files_of_format_version_1_still_open():
    """These files were written by the first release. Never regenerate them."""
    stored = ROOT / "tests/stored"
    population = Population.load(stored / "population-v1.csv")
    assert (population.haplotypes.n, population.scenario.vrs, population.seed) == (100 + 99 + 97, 0.5, 3)
    study = StudyResult.load(stored / "study-v1.json")
    assert study.results["method"].tolist() == ["AC"] and len(study.curves) == 41
    assert study.results["cllr"][0] == pytest.approx(study.costs["cllr"].mean())
    assert gather(stored / "parameters-v1.yml", [])["populations"][1]["mutation_rates"] == {"DYS439": 0.01}


@pytest.mark.parametrize(
    ("name", "load"),
    [
        ("population-v1.csv", Population.load),
        ("study-v1.json", StudyResult.load),
        ("parameters-v1.yml", lambda path: gather(path, [])),
    ],
)
def test_a_newer_format_is_refused_with_advice(write, name, load):
    text = (ROOT / "tests/stored" / name).read_text()
    with pytest.raises(rtm_lib.InputError, match="version 99; upgrade"):
        load(
            write(
                text.replace('format_version": 1', 'format_version": 99').replace(
                    "format_version: 1", "format_version: 99"
                )
            )
        )
