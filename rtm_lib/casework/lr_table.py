"""Scoring anyone's table of LRs with known hypotheses."""

import math
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from rtm_lib.casework import page
from rtm_lib.errors import InputError
from rtm_lib.haplotypes.grid import Grid, Source, read_grid
from rtm_lib.haplotypes.loci import squash
from rtm_lib.scoring.calibration import calibrated_log10_lr
from rtm_lib.scoring.cases import Cases, Floats
from rtm_lib.scoring.decomposition import decompose
from rtm_lib.scoring.entropy import PRIORS
from rtm_lib.text import listed

_COLUMNS = {
    "HYPOTHESIS": "hypothesis",
    "LR": "lr",
    "LOG10LR": "log10_lr",
    "METHOD": "method",
    "WEIGHT": "weight",
}
#: H0 is absent on purpose: some fields give that name to the prosecution, and others to the defence.
_HP = ("HP", "P", "H1", "1", "TRUE", "PROSECUTION", "SAMESOURCE", "SAME", "SS")
_HD = ("HD", "D", "H2", "0", "2", "FALSE", "DEFENCE", "DEFENSE", "DIFFERENTSOURCE", "DIFFERENT", "DS")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")


def _header_score(row: Sequence[str]) -> int:
    return sum(squash(cell) in _COLUMNS for cell in row)


def _is_hp(text: str) -> float:
    key = squash(text.removesuffix(".0")) if not text.startswith("-") else ""
    if key not in _HP + _HD:
        raise InputError("write hp or hd")
    return key in _HP


def _number_reader(grid: Grid, column: int, logarithmic: bool) -> Callable[[str], str]:
    """How to turn this column's text into Python's notation: a comma may mark decimals or thousands."""
    words = [grid.words[cell] for cell in np.unique(grid.cells[:, column])]
    commas = [word for word in words if "," in word]
    decimal = logarithmic or grid.separator == ";" or not all(map(_THOUSANDS.fullmatch, commas))
    thousands = any("." in word or word.count(",") > 1 for word in words)

    def read(text: str) -> str:
        text = text.replace("\u2212", "-").replace("\u221e", "inf")
        text = re.sub(r"(?<=\d) (?=\d{3}\b)", "", text)
        if commas and decimal and re.match(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,|$)", text):
            raise InputError("beside decimal commas, its point could mark thousands; write it without one")
        if "," not in text:
            return text
        if decimal == thousands and _THOUSANDS.fullmatch(text) and not logarithmic:
            raise InputError("its comma could mark decimals or thousands; write it without one")
        return text.replace(",", "." if decimal else "")

    return read


def _number(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if math.isnan(value) or "_" in text:
        raise InputError("that is not a number")
    return value


def _log10(text: str) -> float:
    if (value := _number(text)) < 0:
        raise InputError("an LR cannot be negative; if these are logarithms, name the column log10_lr")
    try:
        # 1e400 and 1e-400 are finite, although no float can hold them.
        return math.log10(value) if 1e-300 < value < 1e300 else float(Decimal(text).log10())
    except InvalidOperation:
        raise InputError("that is not a number") from None


def _weight(text: str) -> float:
    if not 0 <= (value := _number(text)) < math.inf:
        raise InputError("a weight must be finite, and 0 or more")
    return value


def _column(grid: Grid, column: int, parse: Callable[[str], float]) -> Floats:
    index, used = pd.factorize(grid.cells[:, column])
    values = np.empty(len(used))
    for position, cell in enumerate(used):
        try:
            values[position] = parse(grid.words[cell])
        except InputError as error:
            found = f"'{grid.words[cell]}'" if cell else "nothing"
            where = grid.where(int((index == position).argmax()))
            raise InputError(f"{where} has {found} under {grid.header[column]}: {error}.") from None
    return values[index]


def _find_columns(grid: Grid) -> dict[str, int]:
    found = [(_COLUMNS[squash(name)], j) for j, name in enumerate(grid.header) if squash(name) in _COLUMNS]
    columns = dict(found)
    if len(columns) < len(found):
        raise InputError(f"{grid.name} has a column twice, among {listed(grid.header, 30)}.")
    if "hypothesis" not in columns or not columns.keys() & {"lr", "log10_lr"}:
        raise InputError(
            f"{grid.name} needs the columns hypothesis, and lr or log10_lr; it has {listed(grid.header, 30)}."
        )
    if "log10_lr" in columns:
        columns.pop("lr", None)
    if unused := [name for j, name in enumerate(grid.header) if name and j not in columns.values()]:
        grid.notices.append(f"{grid.name}: these columns were not used: {listed(unused, 30)}.")
    return columns


def _leave_out_notes(grid: Grid, columns: dict[str, int]) -> None:
    """Leave out the lines of prose under the table: those with neither a hypothesis nor a number."""
    notes = np.zeros(len(grid.cells), dtype=bool)
    for row in range(len(notes) - 1, 0, -1):
        hypothesis, value = (
            grid.words[grid.cells[row, j]] for j in (columns["hypothesis"], columns["value"])
        )
        if squash(hypothesis) in _HP + _HD or re.fullmatch(r"(?i)[-+\d.,e]+|[-+]?inf\w*", value):
            break
        if not re.search(r"^#|\w\W+\w", grid.text(row)):
            break
        notes[row] = True
    grid.leave_out(notes, "a note")
    if grid.separator and (extra := grid.cells[:, len(grid.header) :].any(axis=1)).any():
        raise InputError(
            f"{grid.where(int(extra.argmax()))} has more cells than the header. Is there a decimal comma?"
        )


def _read(
    source: Source, sheet: str | None
) -> tuple[dict[str, Cases], dict[str, tuple[int, int]], list[str]]:
    grid = read_grid(source, _header_score, "hypothesis, and lr or log10_lr", sheet)
    columns = _find_columns(grid)
    logarithmic = "log10_lr" in columns
    columns["value"] = columns["log10_lr" if logarithmic else "lr"]
    _leave_out_notes(grid, columns)
    is_hp = _column(grid, columns["hypothesis"], _is_hp) > 0
    labels = {grid.words[cell] for cell in np.unique(grid.cells[:, columns["hypothesis"]])}
    if unusual := sorted(label for label in labels if squash(label) not in ("HP", "HD")):
        readings = listed(f"'{label}' as {'h_p' if _is_hp(label) else 'h_d'}" for label in unusual)
        grid.notices.append(f"{grid.name}: read {readings}.")
    spell = _number_reader(grid, columns["value"], logarithmic)
    values = _column(grid, columns["value"], lambda text: (_number if logarithmic else _log10)(spell(text)))
    weights = np.ones(len(values))
    if "weight" in columns:
        spell = _number_reader(grid, columns["weight"], logarithmic=False)
        weights = _column(grid, columns["weight"], lambda text: _weight(spell(text)))
    named = grid.cells[:, columns["method"]] if "method" in columns else np.zeros(len(values), dtype=int)
    if "method" in columns and not named.all():
        raise InputError(f"{grid.where(int(named.argmin()))} names no method.")
    cases, sizes = {}, {}
    for cell, rows in pd.Series(named).groupby(named, sort=False).indices.items():
        method = grid.words[cell] or "LR"
        try:
            cases[method] = Cases.labelled(values[rows], is_hp[rows], weights[rows])
        except InputError as error:
            raise InputError(f"{grid.name}{f', method {method}' if cell else ''}: {error}") from None
        sizes[method] = int(is_hp[rows].sum()), int((~is_hp[rows]).sum())
    return cases, sizes, grid.notices


def _row(cases: Cases) -> dict[str, Any]:
    parts = decompose(cases).iloc[0]
    notes = []
    if cases.log10_lr[-1] == np.inf and cases.hd[-1]:
        notes.append("Cllr is infinite: a case under h_d has an infinite LR.")
    if cases.log10_lr[0] == -np.inf and cases.hp[0]:
        notes.append("Cllr is infinite: a case under h_p has an LR of 0.")
    names = ("potential_score", "reliability_loss", "resolution", "hd_share")
    return {"cllr": parts["ece"], **{name: parts[name] for name in names}, "note": " ".join(notes)}


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """`results` has Cllr and its parts for each method, and `cases` each method's `Cases`."""

    results: pd.DataFrame
    cases: dict[str, Cases]
    notices: tuple[str, ...]

    def save_charts(self, path: str | os.PathLike[str]) -> None:
        """Write the ECE and PAV charts to an .html, .svg or .png file."""
        from rtm_lib.charts.evaluation import ece_and_pav
        from rtm_lib.charts.export import save_image

        curves = pd.concat(decompose(x, PRIORS).assign(method=name) for name, x in self.cases.items())
        steps = pd.concat(
            pd.DataFrame({"method": name, "log10_lr": x.log10_lr, "calibrated": calibrated_log10_lr(x)})
            for name, x in self.cases.items()
        )
        chart = ece_and_pav(curves, steps)
        if Path(path).suffix.lower() in (".html", ".htm"):
            page.save(
                path,
                "Performance of likelihood ratios",
                [page.table(self.results), page.figure(chart), page.bullets(self.notices)],
            )
        else:
            save_image(chart, path)

    def __repr__(self) -> str:
        return self.results.to_string(index=False)

    def _repr_html_(self) -> str:
        return page.table(self.results)


def evaluate_lrs(source: Source, *, sheet: str | None = None) -> Evaluation:
    """Score a file or DataFrame with the columns `hypothesis`, and `lr` or `log10_lr`.

    The columns `method` and `weight` are optional.

    >>> table = pd.DataFrame({"hypothesis": ["hp", "hd"], "lr": [1, 1]})
    >>> evaluate_lrs(table).results["cllr"].tolist()
    [1.0]
    """
    cases, sizes, notices = _read(source, sheet)
    rows = [
        {"method": name, "hp_cases": sizes[name][0], "hd_cases": sizes[name][1]} | _row(x)
        for name, x in cases.items()
    ]
    return Evaluation(pd.DataFrame(rows), cases, tuple(notices))
