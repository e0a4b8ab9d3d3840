"""The book's sources, and running one chapter."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jupytext
import papermill
import yaml
from nbformat import NotebookNode

from rtm_lib.errors import InputError


class BuildError(Exception):
    """A chapter or Sphinx failed. The previous book is untouched."""


def source_folder() -> Path:
    """The folder of `_config.yml`, `_toc.yml` and `book`: inside an installed package, or the checkout."""
    package = Path(__file__).parents[1]
    return package / "_sources" if (package / "_sources").is_dir() else package.parent


def read_chapters(source: Path) -> dict[str, NotebookNode]:
    """Every page in the table of contents, in order, as a notebook that has not run."""
    toc = yaml.safe_load((source / "_toc.yml").read_text(encoding="utf-8"))
    files = [toc["root"], *(chapter["file"] for part in toc["parts"] for chapter in part["chapters"])]
    try:
        return {Path(file).name: jupytext.read(source / f"{file}.md", fmt="md:myst") for file in files}
    except OSError as error:
        raise InputError(f"Cannot read the chapter {error.filename}: {error.strerror}.") from None


def parameter_names(notebook: NotebookNode) -> list[str]:
    """The names that a chapter's `parameters` cell sets."""
    cells = [cell.source for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ())]
    return [line.split("=")[0].strip() for source in cells for line in source.splitlines() if "=" in line]


def write_kernel(folder: Path) -> None:
    """A kernel for this interpreter, in a folder for JUPYTER_PATH: the user's `python3` may be another."""
    (kernel := folder / "kernels" / "python3").mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]
    (kernel / "kernel.json").write_text(
        json.dumps({"argv": command, "display_name": "Python 3", "language": "python"})
    )


def run_chapter(name: str, notebook: NotebookNode, given: Mapping[str, Any], folder: Path) -> NotebookNode:
    """Execute a chapter with those of the given parameters that it declares."""
    if not any(cell.cell_type == "code" for cell in notebook.cells):
        return notebook
    parameters = {key: given[key] for key in parameter_names(notebook) if key in given}
    try:
        done = papermill.execute_notebook(
            notebook, None, parameters, kernel_name="python3", progress_bar=False, cwd=folder
        )
    except papermill.PapermillExecutionError as error:
        code = "\n".join(f"    {line}" for line in error.source.splitlines()[:12])
        raise BuildError(
            f"Chapter {name} failed in code cell {error.exec_count}: {error.ename}: {error.evalue}\n{code}"
        ) from None
    except RuntimeError as error:
        running = [
            i
            for i, cell in enumerate(c for c in notebook.cells if c.cell_type == "code")
            if cell.execution_count
        ]
        raise BuildError(f"Chapter {name} lost its kernel after code cell {len(running)}: {error}") from None
    done.metadata.pop("papermill", None)
    for cell in done.cells:
        cell.metadata.pop("papermill", None)
        cell.metadata.pop("execution", None)
    return done
