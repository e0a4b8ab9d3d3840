"""Whole builds: every chapter at a small size, by `rtm book` and by the plain tools."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import papermill
import pytest
from altair import vegalite
from conftest import ROOT, RTM

from rtm_lib import run_study
from rtm_lib.charts.export import VEGA_LITE_MIME
from rtm_lib.publishing import build
from rtm_lib.publishing.chapters import read_chapters

pytestmark = pytest.mark.xdist_group("book")
PAGES = list(read_chapters(ROOT))


def page(book, name):
    return " ".join((book / "html/book" / f"{name}.html").read_text(encoding="utf-8").split())


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_numbers_captions_and_verdicts_follow_the_parameters(book):
    study = run_study("3A", methods="EB", databases=12, seed=7, generations=60, growth=0.03, jobs=1)
    results = page(book, "results")
    assert f"in 3A, the benchmark costs {study.results['cllr'][0]:.3g} bits" in results
    assert "shown first for 3A" in results and "In 3A:" in results
    assert not re.search(r"\b(In|in|for|from) 2B[:,.]", re.sub(r"<script.*?</script>", "", results))
    assert "AC: 9.0000 by hand" in page(book, "methods")
    assert "uses the table that you gave" in page(book, "your_own_data")


def test_users_text_stays_text(book):
    assert "&lt;img src=x" in page(book, "your_own_data") and "<img src=x" not in page(book, "your_own_data")


@pytest.mark.parametrize("name", PAGES)
def test_notebooks_are_plain_and_complete(book, name):
    notebook = nbformat.read(book / "notebooks" / f"{name}.ipynb", 4)
    nbformat.validate(notebook)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    bundles = [output.get("data", {}) for output in outputs]
    prose = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    prose += [bundle.get("text/markdown", "") for bundle in bundles]
    assert not re.search(r"```\{|\{[a-z:]+\}`|^:\w+:|\.md\)|\bnan\b", "\n".join(prose), re.M)
    assert all(cell.execution_count for cell in notebook.cells if cell.cell_type == "code")
    assert not [output for output in outputs if output.get("name") == "stderr"]
    for bundle in filter(lambda bundle: VEGA_LITE_MIME in bundle, bundles):
        assert (
            "image/png" in bundle and "text/html" not in bundle and "tooltip" in str(bundle[VEGA_LITE_MIME])
        )
        vegalite.Root.validate(bundle[VEGA_LITE_MIME])
    assert (book / "html/book" / f"{name}.html").stat().st_size < 3e6


def test_student_notebooks_keep_the_exercises_and_lose_the_solutions(book):
    full, student = (
        (book / folder / "estimation.ipynb").read_text(encoding="utf-8")
        for folder in ("notebooks", "student")
    )
    assert full.count("**Solution.**") == student.count("**Exercise") == student.count("# Your answer") == 4
    for answer in ("**Solution.**", "def found(size)", "0.854"):
        assert answer in full and answer not in student


@pytest.mark.parametrize("name", ["notebooks/results", "student/theory"])
def test_plain_papermill(book, tmp_path, name):
    values = {"seed": 2, "populations": "3B", "databases": 2, "methods": "BK,DL", "estimator": "archive"}
    done = papermill.execute_notebook(
        book / f"{name}.ipynb",
        None,
        values if "results" in name else {"seed": 2},
        cwd=tmp_path,
        progress_bar=False,
    )
    assert ("At even odds in 3B" if "results" in name else "cross-entropy is") in str(done)


@pytest.fixture
def copy(book, tmp_path):
    return Path(shutil.copytree(book, tmp_path / "out"))


def test_one_chapter_keeps_the_others_and_marks_those_with_other_parameters(copy, book, rtm):
    rtm("book", "-f", copy / "parameters.yml", "-p", "seed", 8, "--chapter", "theory", "--out", copy)
    assert page(copy, "theory") != page(book, "theory") and "earlier build" not in page(copy, "theory")
    assert "earlier build" in page(copy, "results") and "shown first for 3A" in page(copy, "results")
    assert "earlier build" not in page(copy, "commands") and not list(copy.glob("kept-*"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "rng = np.random.default_rng(seed)",
            "rng = 1 / 0",
            r"Chapter theory failed in code cell 4: ZeroDivisionError.*\n +rng = 1 / 0",
        ),
        ("Nothing in this chapter", "[Nothing](nowhere.md) in this chapter", r"theory.*nowhere"),
    ],
)
def test_a_failed_build_names_the_place_and_keeps_the_last_book(
    copy, rtm, tmp_path, monkeypatch, old, new, message
):
    shutil.copytree(ROOT / "book", tmp_path / "source/book")
    for name in ("_config.yml", "_toc.yml"):
        shutil.copy(ROOT / name, tmp_path / "source")
    chapter = tmp_path / "source/book/theory.md"
    chapter.write_text(chapter.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    monkeypatch.setattr(build, "source_folder", lambda: tmp_path / "source")
    before = contents(copy)
    assert re.search(message, rtm("book", "--chapter", "theory", "--out", copy, status=1).err)
    assert contents(copy) == before


def test_plain_jupyter_book(tmp_path):
    """Two pages stand for the book, which would run the full study."""
    shutil.copytree(ROOT / "book", tmp_path / "book")
    shutil.copy(ROOT / "_config.yml", tmp_path)
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: book/theory\nchapters:\n- file: book/references\n"
    )
    subprocess.run(
        [Path(sys.executable).with_name("jupyter-book"), "build", "-W", "-q", tmp_path],
        check=True,
        capture_output=True,
    )
    assert page(tmp_path / "_build", "theory").count('class="rtm-chart"') == 2
    assert (tmp_path / "_build/html/notebooks/theory.ipynb").exists()


def test_the_wheel_builds_the_book_outside_the_checkout(tmp_path):
    uv = shutil.which("uv", path=Path(sys.executable).parent) or pytest.skip(
        "needs uv beside Python, as `make` installs it"
    )
    subprocess.run(
        [
            uv,
            "pip",
            "install",
            "-q",
            "--python",
            sys.executable,
            "--no-deps",
            "--target",
            tmp_path / "site",
            ROOT,
        ],
        check=True,
    )
    (tmp_path / "site/rtm_lib/_sources/book/glossary.md").write_text("# From the wheel\n")
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    subprocess.run(
        [*RTM, "book", "--chapter", "theory"], cwd=tmp_path, env=environment, check=True, capture_output=True
    )
    assert "From the wheel" in page(tmp_path / "_build", "glossary") and "rtm-chart" in page(
        tmp_path / "_build", "theory"
    )
    assert "was not run" in page(tmp_path / "_build", "results")
