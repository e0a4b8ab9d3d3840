"""`rtm book`: run the study, run the chapters, build the pages, and only then replace the last book."""

import hashlib
import multiprocessing
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import joblib
import nbformat
import yaml
from joblib.externals.loky import get_reusable_executor
from nbformat import NotebookNode
from tqdm import tqdm

from rtm_lib.errors import InputError, one_of
from rtm_lib.publishing.chapters import (
    BuildError,
    parameter_names,
    read_chapters,
    run_chapter,
    source_folder,
    write_kernel,
)
from rtm_lib.publishing.install import RECORDS, install
from rtm_lib.publishing.parameters import FILES, PARAMETERS, to_yaml
from rtm_lib.publishing.plain import link_to_notebooks, without_solutions
from rtm_lib.study.cache import cache_folder, code_digest
from rtm_lib.study.run import run_study

_STUDY = ("populations", "seed", "generations", "growth", "founders", "databases", "estimator")
_EARLIER = "This page is from an earlier build, with other parameters or code, so it may not fit the rest."
_NOT_RUN = (
    "This page was not run in this build, so its results are missing. Run `rtm book` without `--chapter`."
)


def _environment(work: Path) -> dict[str, str]:
    """What the kernels inherit. They share the study through the cache, so they need one that works."""
    write_kernel(work / "jupyter")
    changes = {"JUPYTER_PATH": str(work / "jupyter")}
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache_folder()).close()
    except OSError:
        print(
            f"Notice: cannot write to the cache in {cache_folder()}; using a temporary one.", file=sys.stderr
        )
        changes["RTM_CACHE_DIR"] = str(work / "cache")
    return {"RTM_CACHE_DIR": str(cache_folder().resolve())} | changes


def _share_study(given: Mapping[str, Any]) -> None:
    """Compute the main study once, with progress bars; the chapters then find it in the cache."""
    values = {name: parameter.default for name, parameter in PARAMETERS.items()} | dict(given)
    methods = list(dict.fromkeys([*values["methods"], "2PD", "NG"]))
    run_study(methods=methods, progress=True, **{name: values[name] for name in _STUDY})
    get_reusable_executor().shutdown()  # The kernels need the memory.


def _fingerprint(notebook: NotebookNode, given: Mapping[str, Any]) -> str:
    """A hash of everything that decides a chapter's output."""
    used = {name: given[name] for name in parameter_names(notebook) if name in given}
    files = [Path(used[name]).read_bytes() for name in FILES if os.path.isfile(str(used.get(name)))]
    parts = [cell.source for cell in notebook.cells], used, files, code_digest()
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def _left_out(name: str, notebook: NotebookNode, fingerprint: str, out: Path) -> tuple[NotebookNode, str]:
    """A page that this build does not run, and the warning that it needs."""
    if not any(cell.cell_type == "code" for cell in notebook.cells):
        return notebook, ""
    try:
        earlier = nbformat.read(out / RECORDS / f"{name}.ipynb", 4)
        return earlier, "" if earlier.metadata["rtm_fingerprint"] == fingerprint else _EARLIER
    except (OSError, ValueError, KeyError):
        return notebook, _NOT_RUN


def _run_all(
    chapters: Mapping[str, NotebookNode], given: Mapping[str, Any], work: Path
) -> dict[str, NotebookNode]:
    # The longest first, so that no core is left waiting at the end.
    order = sorted(chapters, key=lambda name: -sum(cell.cell_type == "code" for cell in chapters[name].cells))
    pool = ProcessPoolExecutor(min(joblib.cpu_count(), 4), multiprocessing.get_context("spawn"))
    try:
        names = {pool.submit(run_chapter, name, chapters[name], given, work): name for name in order}
        pace = 0.2 if sys.stderr.isatty() else 10
        finished = tqdm(as_completed(names), "Running chapters", len(names), unit="chapter", mininterval=pace)
        return {names[future]: future.result() for future in finished}
    finally:
        pool.shutdown(cancel_futures=True)


def _render(source: Path, pages: Mapping[str, NotebookNode], stage: Path) -> Path:
    """Have Jupyter Book turn the executed notebooks into HTML; any warning is an error."""
    shutil.copytree(source / "book", stage / "book", ignore=shutil.ignore_patterns("*.md", "*.ipynb", ".*"))
    shutil.copy(source / "_toc.yml", stage)
    config = yaml.safe_load((source / "_config.yml").read_text(encoding="utf-8"))
    config["execute"]["execute_notebooks"] = "off"
    (stage / "_config.yml").write_text(yaml.safe_dump(config), encoding="utf-8")
    for name, notebook in pages.items():
        for cell in notebook.cells:
            cell.source = link_to_notebooks(cell.source)
        nbformat.write(notebook, stage / "book" / f"{name}.ipynb")
    print("Building the pages", file=sys.stderr)
    command = [
        sys.executable,
        "-c",
        "from jupyter_book.cli.main import main; main()",
        "build",
        ".",
        "-W",
        "--keep-going",
        "-q",
    ]
    done = subprocess.run(command, cwd=stage, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        lines = re.sub(r"\x1b\[[0-9;]*m", "", done.stderr).replace(f"{stage}{os.sep}", "").splitlines()
        warnings = [line for line in lines if "WARNING" in line or "ERROR" in line]
        raise BuildError("\n".join(["Sphinx failed:", *(warnings or lines)[-20:]]))
    return stage / "_build" / "html"


def _build(
    given: Mapping[str, Any],
    source: Path,
    chapters: dict[str, NotebookNode],
    chosen: Sequence[str],
    out: Path,
    work: Path,
) -> Path:
    (built := work / "built").joinpath(RECORDS).mkdir(parents=True)
    if any("estimator" in parameter_names(chapters[name]) for name in chosen):
        _share_study(given)
    fingerprints = {name: _fingerprint(notebook, given) for name, notebook in chapters.items()}
    pages = _run_all({name: chapters[name] for name in chosen}, given, work)
    for name, notebook in chapters.items():
        if name in pages:
            pages[name].metadata["rtm_fingerprint"], warning = fingerprints[name], ""
        else:
            pages[name], warning = _left_out(name, notebook, fingerprints[name], out)
        nbformat.write(pages[name], built / RECORDS / f"{name}.ipynb")
        if warning:
            first = pages[name].cells[0]
            first.source = re.sub(
                r"(?m)^(# .*)$", rf"\1\n\n```{{warning}}\n{warning}\n```", first.source, count=1
            )
    _render(source, pages, work / "stage").rename(built / "html")
    shutil.copytree(built / "html" / "notebooks", built / "notebooks")
    (built / "parameters.yml").write_text(to_yaml(given), encoding="utf-8")
    return built


def build_book(given: Mapping[str, Any], folder: str, only: Sequence[str] | None, student: bool) -> Path:
    """Build the book with checked parameters, and return its first page."""
    source, out = source_folder(), Path(folder).expanduser().resolve()
    chapters = read_chapters(source)
    chosen = [
        one_of("A chapter", Path(name).stem.replace("-", "_"), tuple(chapters)) for name in only or chapters
    ]
    try:
        out.mkdir(parents=True, exist_ok=True)
        # Inside the output folder, so that the finished files can be moved, not copied.
        scratch = tempfile.TemporaryDirectory(prefix=".rtm-build-", dir=out, ignore_cleanup_errors=True)
    except OSError as error:
        raise InputError(f"Cannot write to the folder {folder}: {error.strerror}.") from None
    before = dict(os.environ)
    with scratch:
        try:
            os.environ.update(_environment(Path(scratch.name)))
            built = _build(given, source, chapters, list(dict.fromkeys(chosen)), out, Path(scratch.name))
        finally:
            os.environ.clear()
            os.environ.update(before)
        if student:
            (built / "student").mkdir()
            for path in (built / "notebooks").iterdir():
                nbformat.write(without_solutions(nbformat.read(path, 4)), built / "student" / path.name)
        if kept := install(built, out):
            print(
                f"Notice: files of yours that were in the way are now in {kept}.",
                file=sys.stderr,
            )
    return out / "html" / "index.html"
