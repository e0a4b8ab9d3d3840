"""From a grid of cells to one record per man or haplotype, in the wide layout or the long one."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtm_lib.errors import InputError
from rtm_lib.haplotypes.alleles import is_missing, looks_like_allele
from rtm_lib.haplotypes.grid import Grid
from rtm_lib.haplotypes.loci import MAX_LOCI, MULTI_COPY, Column, recognise, squash
from rtm_lib.haplotypes.table import Ints, row_keys
from rtm_lib.text import listed

_NAMES = ("SAMPLENAME", "SAMPLE", "SAMPLEID", "NAME", "ID", "IND", "PROFILE", "CASE", "SAMPLEFILE")
_COUNTS = ("N", "COUNT", "COUNTS", "FREQ", "FREQUENCY", "OCCURRENCES")
_MARKERS = ("MARKER", "LOCUS", "MARKERNAME")
_MAX_MEN = 10**10


@dataclass
class Field:
    """The cells of one locus: a text for each record, and the row of the file that it came from."""

    index: NDArray[np.integer]
    texts: Sequence[str]
    lines: NDArray[np.integer]


@dataclass
class Layout:
    """The loci found, the men per record, and each record's name as an index into the grid's words."""

    fields: dict[str, Field]
    counts: Ints
    names: NDArray[np.integer]


def _find(keys: list[str], candidates: Sequence[str]) -> int | None:
    return next((keys.index(candidate) for candidate in candidates if candidate in keys), None)


def _allele_columns(keys: list[str]) -> list[int]:
    """The allele columns of a long table; none if the table is wide."""
    found = [j for j, key in enumerate(keys) if re.fullmatch(r"ALLELES?\d*", key)]
    return found if _find(keys, _MARKERS) is not None else []


def _meaning(name: str, wanted: Sequence[str]) -> Column | None:
    named = (Column(locus) for locus in wanted if squash(name) and squash(locus) == squash(name))
    return recognise(name) or next(named, None)


def header_score(row: Sequence[str], wanted: Sequence[str]) -> int:
    """How many of a row's cells name a locus or a column of the long layout."""
    if alleles := _allele_columns([squash(cell) for cell in row]):
        return 1 + len(alleles)
    keys = {squash(locus) for locus in wanted} | {"DYS389"}
    return sum(recognise(cell) is not None or squash(cell) in keys for cell in row if cell)


def _note_unused(grid: Grid, names: list[str], kind: str) -> None:
    if sum(bool(re.match(r"DY[SF]\d", squash(name))) for name in names) > MAX_LOCI:
        raise InputError(f"{grid.name} has more than {MAX_LOCI} loci, which is the limit.")
    if bare := [name for name in names if squash(name) == "DYS389"]:
        grid.notices.append(
            f"{grid.name}: {bare[0]} was left out, because its name does not say whether it is DYS389I or "
            "DYS389II. Rename it to use it."
        )
    if others := [name for name in names if name not in bare]:
        grid.notices.append(
            f"{grid.name}: left out these {kind}, which are not kit loci: {listed(others, 30)}. "
            "--loci can name any of them."
        )


def _merge(grid: Grid, cells: NDArray[np.int32], blanks_allowed: bool) -> tuple[Ints, list[str]]:
    """Join several columns into one text per row."""
    _, first, index = np.unique(row_keys(cells), return_index=True, return_inverse=True)
    texts = []
    for row in cells[first]:
        words = [grid.words[cell] for cell in row]
        if blanks_allowed:
            words = [word for word in words if word.upper() == "OL" or not is_missing(word)]
        texts.append("" if any(map(is_missing, words)) else "/".join(words))
    return index, texts


def _kinds(grid: Grid, columns: list[int]) -> tuple[Ints, Ints]:
    """For each row, how many of these columns hold an allele, and how many hold other text."""
    alleles, prose = np.zeros((2, len(grid.cells)), dtype=np.int64)
    for column in columns:
        index, used = pd.factorize(grid.cells[:, column])
        words = [grid.words[cell] for cell in used]
        numeric = np.array([looks_like_allele(word) for word in words])
        alleles += numeric[index]
        prose += (~numeric & ~np.array([is_missing(word) for word in words]))[index]
    return alleles, prose


def _leave_out_notes(grid: Grid, columns: list[int]) -> None:
    """Leave out repeated headers, comment lines, and the text under the last row of data."""
    known = {word: cell for cell, word in enumerate(grid.words) if word in grid.header}
    repeats = [grid.cells[:, j] == known.get(grid.header[j], -1) for j in columns if j < len(grid.header)]
    grid.leave_out(np.all(repeats, axis=0), "a repeat of the header")
    alleles, prose = _kinds(grid, columns)
    if not alleles.any():
        return
    cut_short = grid.cells[:, -1] == 0 if grid.separator != " " else grid.widths != len(grid.header)
    wordy = (prose >= alleles) & ((alleles == 0) | cut_short)
    blank = (alleles + prose == 0) & grid.cells[:, columns].all(axis=1)  # A man with NA throughout.
    below = np.logical_and.accumulate((wordy & ~blank)[::-1])[::-1]
    comment = np.zeros(len(wordy), dtype=bool)
    comment[wordy] = [grid.words[cell].startswith("#") for cell in grid.cells[wordy, 0]]
    grid.leave_out(below | comment, "a note")


def _align(grid: Grid) -> None:
    """Give row numbers that R wrote without a heading a heading."""
    if grid.separator and np.all(grid.widths == len(grid.header) + 1) and grid.cells[:, -1].any():
        first = [grid.words[cell] for cell in grid.cells[:, 0]]
        numbered = first == [str(i + 1) for i in range(len(first))]
        if numbered or (recognise(grid.header[0]) and not any(map(looks_like_allele, first))):
            grid.header.insert(0, "Sample")
            grid.notices.append(f"{grid.name}: the first column has no heading and was taken as row names.")


def _check_widths(grid: Grid) -> None:
    """Refuse rows whose cells may have slid into the wrong columns."""
    width = len(grid.header)
    wrong = grid.cells[:, width:].any(axis=1) if grid.separator else np.zeros(len(grid.cells), dtype=bool)
    if grid.separator in (" ", ",", ";", "|"):
        named = max(j for j, name in enumerate(grid.header) if name) + 1
        wrong |= grid.widths < named
    if wrong.any():
        row = int(wrong.argmax())
        raise InputError(
            f"{grid.where(row)} has {grid.widths[row]} cells, but the header has {width}. Put quotes around "
            "a value that holds the separator, and write NA for a missing one."
        )


def _counts(grid: Grid, column: int) -> Ints:
    index, used = pd.factorize(grid.cells[:, column])
    values = []
    for position, cell in enumerate(used):
        match = re.fullmatch(r"([0-9]{1,10})([.,]0{1,2})?", grid.words[cell])
        if not match:
            raise InputError(
                f"{grid.where(int((index == position).argmax()))}: the count '{grid.words[cell]}' in column "
                f"{grid.header[column]} is not a whole number of men."
            )
        values.append(int(match[1]))
    counts = np.array(values, dtype=np.int64)[index]
    if counts.sum() > _MAX_MEN:
        raise InputError(f"{grid.name} counts more than {_MAX_MEN:,} men, which is the limit.")
    if len(counts) >= 10 and np.array_equal(counts, np.arange(1, len(counts) + 1)):
        raise InputError(
            f"{grid.name}: column {grid.header[column]} is named as a count but runs 1, 2, 3, ... like a "
            "row number. If it is one, rename it."
        )
    grid.notices.append(f"{grid.name}: column {grid.header[column]} gives the number of men in each row.")
    return counts


def _field(grid: Grid, locus: str, columns: list[tuple[int, str]]) -> Field | None:
    cells = grid.cells[:, [j for j, _ in columns]]
    parts = sorted(part for _, part in columns)
    if locus in MULTI_COPY and parts in (["a", "b"], ["", "a"], ["", "b"], ["", ""]):
        return Field(*_merge(grid, cells, blanks_allowed=False), grid.lines)
    if parts in (["a"], ["b"]):
        grid.notices.append(
            f"{grid.name}: {locus} was left out, because only one of its copies has a column."
        )
        return None
    if (cells != cells[:, :1]).any() or any(parts):
        names = listed(grid.header[j] for j, _ in columns)
        raise InputError(f"{grid.name} has several columns for {locus} that disagree: {names}. Keep one.")
    if len(columns) > 1:
        grid.notices.append(f"{grid.name} has identical columns for {locus}; it is used once.")
    index, used = pd.factorize(cells[:, 0])
    return Field(index.astype(np.int32), [grid.words[cell] for cell in used], grid.lines)


def _adopt_second_copies(grid: Grid, found: dict[str, list[tuple[int, str]]], keys: list[str]) -> None:
    """A heading merged over two columns leaves the second copy of a locus in an unnamed column."""
    for locus in MULTI_COPY:
        if len(found.get(locus, ())) == 1 and (j := found[locus][0][0] + 1) < len(keys):
            single = all(re.fullmatch(r"[\d.]*|\D*", grid.words[c]) for c in np.unique(grid.cells[:, j - 1]))
            if re.fullmatch(r"(UNNAMED\d+)?", keys[j]) and single and _kinds(grid, [j])[0].mean() > 0.5:
                found[locus].append((j, "b"))
                grid.notices.append(f"{grid.name}: the unnamed column after {locus} is its second copy.")


def _wide(grid: Grid, wanted: Sequence[str]) -> Layout:
    _align(grid)
    found: dict[str, list[tuple[int, str]]] = defaultdict(list)
    for j, name in enumerate(grid.header):
        if column := _meaning(name, wanted):
            found[column.locus].append((j, column.part))
    if found:
        _leave_out_notes(grid, [j for columns in found.values() for j, _ in columns])
    _check_widths(grid)
    grid.header += [""] * (grid.cells.shape[1] - len(grid.header))
    keys = [squash(name) for name in grid.header]
    _adopt_second_copies(grid, found, keys)
    taken = {j for columns in found.values() for j, _ in columns}
    tallies = [j for j, key in enumerate(keys) if key in _COUNTS and j not in taken]
    # Beside a count, a frequency is only its share.
    tallies = [j for j in tallies if not keys[j].startswith("FREQ")] or tallies
    if len(tallies) > 1:
        raise InputError(f"{grid.name} has several count columns: {listed(grid.header[j] for j in tallies)}.")
    unused = [j for j in range(len(keys)) if j not in taken and j not in tallies]
    names = [grid.header[j] or f"unnamed column {j + 1}" for j in unused if keys[j] or grid.cells[:, j].any()]
    _note_unused(grid, names, "columns")
    label = _find(keys, _NAMES)
    return Layout(
        {locus: field for locus, columns in found.items() if (field := _field(grid, locus, columns))},
        _counts(grid, tallies[0]) if tallies else np.ones(len(grid.cells), dtype=np.int64),
        np.zeros(len(grid.cells), dtype=np.int32) if label is None else grid.cells[:, label],
    )


def _long(grid: Grid, wanted: Sequence[str], keys: list[str], alleles: list[int]) -> Layout:
    marker, sample = _find(keys, _MARKERS), _find(keys, _NAMES)
    assert marker is not None
    grid.leave_out(grid.cells[:, marker] == 0, "a note, having no marker")
    if sample is not None:
        ladders = [c for c in np.unique(grid.cells[:, sample]) if "ladder" in grid.words[c].lower()]
        grid.leave_out(np.isin(grid.cells[:, sample], ladders), "an allelic ladder")
    meanings = {c: _meaning(grid.words[c], wanted) for c in pd.unique(grid.cells[:, marker])}
    _note_unused(grid, [grid.words[c] for c, column in meanings.items() if column is None], "markers")
    grid.keep(np.isin(grid.cells[:, marker], [c for c, column in meanings.items() if column]))
    if grid.separator in (",", " ") and grid.cells[:, len(keys) :].any():
        row = int(grid.cells[:, len(keys) :].any(axis=1).argmax())
        raise InputError(f"{grid.where(row)} has more cells than the header.")
    samples = np.zeros(len(grid.cells), dtype=np.int32) if sample is None else grid.cells[:, sample]
    if sample is not None and not samples.all():
        raise InputError(f"{grid.where(int(samples.argmin()))} has a marker but no sample name.")
    man, names = pd.factorize(samples)
    # One column per marker turns the table into the wide layout, and its rules apply from there.
    index, texts = _merge(grid, grid.cells[:, alleles], blanks_allowed=True)
    columns: dict[str, list[tuple[int, str]]] = defaultdict(list)
    markers = [(cell, column) for cell, column in meanings.items() if column]
    cells, lines = np.zeros((2, len(names), len(markers)), dtype=np.int32)
    for j, (cell, column) in enumerate(markers):
        rows = np.flatnonzero(grid.cells[:, marker] == cell)
        if (twice := pd.Index(man[rows]).duplicated()).any():
            row = rows[twice.argmax()]
            raise InputError(
                f"{grid.where(row)}: sample '{grid.words[samples[row]]}' has {column.locus} a second time. "
                "Remove the repeat, or give different men different names."
            )
        cells[man[rows], j], lines[man[rows], j] = index[rows] + 1, grid.lines[rows]
        columns[column.locus].append((j, column.part))
    fields = {}
    for locus, found in columns.items():
        header, line = [grid.words[cell] for cell, _ in markers], lines[:, found[0][0]]
        wide = Grid(grid.name, header, ["", *texts], cells, line, line, notices=grid.notices)
        if field := _field(wide, locus, found):
            fields[locus] = field
    return Layout(fields, np.ones(len(names), dtype=np.int64), names)


def find_layout(grid: Grid, wanted: Sequence[str]) -> Layout:
    """Find the loci, the counts and the names in a grid; `wanted` adds columns that are no kit loci."""
    keys = [squash(name) for name in grid.header]
    alleles = _allele_columns(keys)
    return _long(grid, wanted, keys, alleles) if alleles else _wide(grid, wanted)
