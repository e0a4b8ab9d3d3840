"""A chapter as a notebook that reads well in JupyterLab, which knows no MyST."""

import copy
import re
import textwrap
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import pybtex.database
from nbformat import NotebookNode

_DIRECTIVE = re.compile(r"(?ms)^(`{3,})\{([\w:-]+)\} *([^\n]*)\n((?::\w+:[^\n]*\n)*)(.*?)^\1$")
_BOUNDARY = re.compile(r"(?ms)^```\{solution-(start|end)\}.*?^```$")
_NUMBERED = {"exercise": "Exercise", "prf:proposition": "Proposition"}


def link_to_notebooks(text: str) -> str:
    """Point a chapter's links to other chapters at their notebooks."""
    return re.sub(r"\]\((\w+)\.md\)", r"](\1.ipynb)", text)


def _authors(entry: Any) -> str:
    names = [" ".join(person.prelast_names + person.last_names) for person in entry.persons["author"]]
    return f"{names[0]} et al." if len(names) > 2 else " and ".join(names)


def _reference(entry: Any) -> str:
    fields = entry.fields
    where = [fields[key] for key in ("journal", "note") if key in fields] + [
        f"doi:{x}" for x in [fields.get("doi")] if x
    ]
    return f"- {_authors(entry)} ({fields['year']}). {fields['title']}. {'. '.join(where)}".replace(
        "{", ""
    ).replace("}", "")


def _cited(match: re.Match[str], entries: Mapping[str, Any]) -> str:
    works = [(_authors(entries[key]), entries[key].fields["year"]) for key in match[2].split(",")]
    if match[1] == "t":
        return "; ".join(f"{authors} ({year})" for authors, year in works)
    return "(" + "; ".join(f"{authors}, {year}" for authors, year in works) + ")"


def _markdown(text: str, entries: Mapping[str, Any], numbers: Counter[str], labels: dict[str, str]) -> str:
    def directive(match: re.Match[str]) -> str:
        kind, title, body = match[2], match[3], match[5].strip()
        if kind == "bibliography":
            return "\n".join(sorted(map(_reference, entries.values())))
        if kind in _NUMBERED:
            numbers[kind] += 1
            name = f"{_NUMBERED[kind]} {numbers[kind]}"
            labels.update(dict.fromkeys(re.findall(r":label: *(\S+)", match[4]), name))
            return f"**{name}{f' ({title})' if title else ''}.**\n\n{body}"
        if kind == "prf:proof":
            return f"*Proof.* {body}"
        return textwrap.indent(f"**{title or kind.capitalize()}**\n\n{body}", "> ", lambda _: True)

    text = re.sub(
        r"\{cite:([tp])\}`([^`]+)`", lambda match: _cited(match, entries), _DIRECTIVE.sub(directive, text)
    )
    return link_to_notebooks(
        re.sub(r"\{prf:ref\}`([^`]+)`", lambda match: labels.get(match[1], "below"), text)
    )


def _code(cell: NotebookNode) -> NotebookNode:
    tags = cell.metadata.get("tags", [])
    if "remove-input" in tags:
        cell.metadata["jupyter"] = {"source_hidden": True}
    return cell


def plain_notebook(chapter: NotebookNode, bibliography: Path) -> NotebookNode:
    """The chapter with plain Markdown, and with the cells of solutions tagged `solution`."""
    entries, numbers = pybtex.database.parse_file(str(bibliography), encoding="utf-8").entries, Counter[str]()
    cells, labels, in_solution = list[NotebookNode](), dict[str, str](), False

    def add(cell: NotebookNode) -> None:
        if in_solution:
            cell.metadata["tags"] = [*cell.metadata.get("tags", []), "solution"]
        cell["id"] = f"cell-{len(cells) + 1}"
        cells.append(cell)

    for cell in copy.deepcopy(chapter.cells):
        if cell.cell_type == "code":
            add(_code(cell))
            continue
        pieces = ["", *_BOUNDARY.split(cell.source)]
        for boundary, text in zip(pieces[::2], pieces[1::2], strict=True):
            in_solution = boundary == "start" if boundary else in_solution
            if text := (
                "**Solution.**" * (boundary == "start") + _markdown(text, entries, numbers, labels)
            ).strip():
                add(nbformat.v4.new_markdown_cell(text))
    metadata = {
        key: chapter.metadata[key] for key in ("kernelspec", "language_info") if key in chapter.metadata
    }
    return nbformat.v4.new_notebook(cells=cells, metadata=metadata)


def without_solutions(notebook: NotebookNode) -> NotebookNode:
    """A plain notebook with an empty cell in place of each solution."""
    cells, in_solution = [], False
    for cell in notebook.cells:
        was_in, in_solution = in_solution, "solution" in cell.metadata.get("tags", [])
        if not in_solution:
            cells.append(cell)
        elif not was_in:
            cells.append(nbformat.v4.new_code_cell("# Your answer", id=cell["id"]))
    return nbformat.v4.new_notebook(cells=cells, metadata=notebook.metadata)
