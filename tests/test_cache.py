"""Runs that are killed, and caches that are damaged, shared or unwritable."""

import os
import shutil
import signal
import subprocess
import time

import psutil
import pytest
from conftest import ROOT, RTM, strict

from rtm_lib import run_study
from rtm_lib.study import engine

STUDY = [
    *RTM,
    "study",
    "--populations",
    "3A,3B",
    "--methods",
    "GG,DL-mix",
    "--databases",
    "250",
    "--jobs",
    "2",
    "--format",
    "json",
]


@pytest.fixture(scope="module")
def undisturbed():
    return subprocess.run([*STUDY, "--no-cache"], capture_output=True, check=True).stdout


@pytest.fixture
def computed(monkeypatch):
    """Runs a small study, and returns its results with the methods that had to be fitted."""
    fitted, original = set(), engine.score_batch

    def watched(sampler, databases, methods):
        fitted.update((method.name, databases.start) for method in methods)
        return original(sampler, databases, methods)

    def run(**changes):
        fitted.clear()
        options = {"populations": "3B", "methods": "GG EB", "databases": 50, "jobs": 1} | changes
        return run_study(**options).results, set(fitted)

    monkeypatch.setattr(engine, "score_batch", watched)
    return run


def test_only_what_changed_is_recomputed(computed):
    first, _ = computed()
    again, fitted = computed()
    assert again.equals(first) and fitted == set()
    assert computed(methods="GG DL")[1] == {("DL", 0)}
    assert computed(databases=100)[1] == {("GG", 50), ("EB", 50)}


@pytest.mark.parametrize(
    "change",
    [
        {"seed": 2},
        {"generations": 99},
        {"growth": 0.01},
        {"estimator": "archive"},
        {"database_size": 80},
        {"loci": "DYS19,DYS390,DYS391,DYS439"},
        {"databases": 49},
    ],
)
def test_no_stale_result_is_served(computed, change):
    before = computed()[0]
    after = computed(**change)[0]
    assert after.equals(computed(**change, cache=False)[0]) and not after["cllr"].equals(before["cllr"])


@pytest.mark.parametrize("role", ["table", "founders"])
def test_a_files_contents_are_in_the_key(computed, write, role):
    def run(step):
        path = write("DYS19,DYS390\n" + "".join(f"{10 + i % 9},{20 + i % step}\n" for i in range(200)))
        fixed = {"populations": None} if role == "table" else {}
        return computed(**{role: path}, **fixed, loci="DYS19,DYS390", database_size=4)[0]["cllr"]

    assert not run(7).equals(run(5))


def test_the_code_is_in_the_key(tmp_path):
    shutil.copytree(ROOT / "rtm_lib", tmp_path / "rtm_lib")
    command = [
        *RTM,
        "study",
        "--populations",
        "3B",
        "--methods",
        "AC",
        "--databases",
        "2",
        "--format",
        "json",
    ]

    def cllr():
        return strict(subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout)[
            "results"
        ][0]["cllr"]

    before, source = cllr(), tmp_path / "rtm_lib/methods/counts.py"
    source.write_text(source.read_text().replace(".n + 1, 1)", ".n + 500, 1)"))
    assert cllr() != before


@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b[: len(b) // 2],
        lambda b: b"",
        lambda b: b[:700] + bytes(x ^ 1 for x in b[700:900]) + b[900:],
    ],
)
def test_damaged_files_are_recomputed(computed, cache_folder, damage):
    first, everything = computed()
    for path in cache_folder.iterdir():
        path.write_bytes(damage(path.read_bytes()))
    again, fitted = computed()
    assert again.equals(first) and fitted == everything
    assert computed()[1] == set()


def test_an_unwritable_folder_costs_only_a_notice(computed, write, monkeypatch):
    expected = computed()[0]
    monkeypatch.setenv(
        "RTM_CACHE_DIR", str(write("a file, so not even root can make a folder in it") / "cache")
    )
    study = run_study("3B", methods="GG EB", databases=50, jobs=1)
    assert study.results.equals(expected) and "Cannot write to the cache" in study.notices[0]


@pytest.mark.skipif(os.name != "posix", reason="sends SIGKILL")
def test_a_killed_study_resumes(undisturbed, cache_folder):
    with subprocess.Popen(STUDY, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        while len(list(cache_folder.glob("scores-*"))) < 6 and run.poll() is None:
            time.sleep(0.01)
        workers = psutil.Process(run.pid).children()
        run.kill()
    saved = {path: path.stat().st_mtime_ns for path in cache_folder.glob("scores-*")}
    assert run.returncode == -signal.SIGKILL and 6 <= len(saved) < 30
    assert subprocess.run(STUDY, capture_output=True, check=True).stdout == undisturbed
    assert saved == {path: path.stat().st_mtime_ns for path in saved}
    assert workers and not [x for x in workers if x.is_running() and x.status() != psutil.STATUS_ZOMBIE]


def test_two_runs_share_a_cache(undisturbed):
    runs = [
        subprocess.Popen([*STUDY, "--jobs", "1"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        for _ in range(2)
    ]
    assert [run.communicate()[0] for run in runs] == [undisturbed] * 2


def test_clearing_removes_only_our_files(computed, cache_folder, rtm):
    computed()
    size = sum(path.stat().st_size for path in cache_folder.iterdir())
    (cache_folder / "thesis.npz").write_text("mine")
    assert rtm.json("cache") == {"folder": str(cache_folder), "files": 5, "bytes": size}
    assert rtm.json("cache", "--clear")["files"] == 0
    assert [path.name for path in cache_folder.iterdir()] == ["thesis.npz"]
