"""From a file or a DataFrame to a grid of text cells, whatever its encoding and separator."""

import codecs
import csv
import hashlib
import io
import itertools
import os
import re
import unicodedata
import warnings
import zipfile
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtm_lib.errors import InputError
from rtm_lib.text import listed

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame
#: How strongly a row resembles the header that the caller expects; 0 if not at all.
HeaderScore = Callable[[Sequence[str]], int]
Rows = Iterable[tuple[int, Sequence[str]]]

MAX_ROWS = 1_000_000
MAX_COLUMNS = 1_000
MAX_BYTES = 2**30
_HEAD = 200
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@dataclass
class Grid:
    """A header and the rows under it. Cells are indices into `words`, where 0 is the empty cell."""

    name: str
    header: list[str]
    words: list[str]
    cells: NDArray[np.int32]
    lines: NDArray[np.int32]
    widths: NDArray[np.int32]
    separator: str = ""
    sha256: str = ""
    notices: list[str] = field(default_factory=list)

    def where(self, row: int) -> str:
        return f"{self.name}, row {self.lines[row]}"

    def text(self, row: int) -> str:
        return " ".join(self.words[cell] for cell in self.cells[row] if cell)[:60]

    def keep(self, rows: NDArray[np.bool_]) -> None:
        if not rows.all():
            self.cells, self.lines, self.widths = self.cells[rows], self.lines[rows], self.widths[rows]

    def leave_out(self, rows: NDArray[np.bool_], reason: str) -> None:
        """Drop rows, and say so."""
        if rows.any():
            quoted = [f"{self.lines[row]} ('{self.text(row)}')" for row in np.flatnonzero(rows)[:4]]
            rest = f" and {rows.sum() - 4:,} more" if rows.sum() > 4 else ""
            self.notices.append(f"{self.name}: left out as {reason}: row {listed(quoted)}{rest}.")
            self.keep(~rows)


def clean(cell: str) -> str:
    """A cell without padding, invisible marks, or the wrappers that make a spreadsheet keep text."""
    cell = re.sub("[\ufeff\u200b\u200e\u200f\x1a]", "", unicodedata.normalize("NFKC", cell)).strip()
    return re.sub(r"""^(?:="(.*)"|'([\d.,/ -]+)'?|"(.*)")$""", lambda m: m[m.lastindex or 0].strip(), cell)


def _too_long(name: str) -> InputError:
    return InputError(f"{name} has more than {MAX_ROWS:,} rows, which is the limit.")


def _best_header(head: Sequence[tuple[int, Sequence[str]]], score: HeaderScore) -> tuple[int, int]:
    """The best score among the first rows, and the position of the row that has it."""
    scores = [score([clean(cell) for cell in row[: MAX_COLUMNS + 1]]) for _, row in head]
    if not scores:
        return 0, 0
    position = scores.index(max(scores))
    # A title may name the columns too; the header is then the row right under it.
    while scores[position + 1 : position + 2] == [scores[position]]:
        position += 1
    return scores[position], position


def _build(name: str, rows: Rows, score: HeaderScore, expected: str) -> Grid:
    filled = (item for item in rows if any(item[1]))
    head = list(itertools.islice(filled, _HEAD))
    if not head:
        raise InputError(f"{name} is empty.")
    best, position = _best_header(head, score)
    if not best:
        first = listed([clean(cell)[:30] for cell in head[0][1]], 6)
        raise InputError(f"{name} has no header row that names {expected}. Its first row is: {first}")
    header = [clean(cell) for cell in head[position][1]]
    vocabulary: defaultdict[str, int] = defaultdict(itertools.count(1).__next__, {"": 0})
    flat, widths, lines = array("i"), array("i"), array("i")
    for line, row in itertools.chain(head[position + 1 :], filled):
        if max(len(row), len(header)) > MAX_COLUMNS:
            raise InputError(f"{name} has more than {MAX_COLUMNS:,} columns, which is the limit.")
        if len(lines) == MAX_ROWS:
            raise _too_long(name)
        flat.extend(map(vocabulary.__getitem__, row))
        widths.append(len(row))
        lines.append(line)
    # Cleaning each distinct word once keeps the cost per cell at one dictionary look-up.
    renumber, words = pd.factorize(np.array([clean(word) for word in vocabulary], dtype=object))
    width = np.array(widths, dtype=np.int32)
    cells = np.zeros((len(width), max(len(header), width.max(initial=0))), dtype=np.int32)
    cells[np.arange(cells.shape[1]) < width[:, None]] = renumber.astype(np.int32)[np.asarray(flat)]
    grid = Grid(name, header, list(words), cells, np.array(lines, dtype=np.int32), width)
    grid.keep(np.count_nonzero(cells, axis=1) > 0)
    if not len(grid.cells):
        raise InputError(f"{name} has a header but no rows under it.")
    if position:
        grid.notices.append(f"{name}: the header is row {head[position][0]}; the rows above it were skipped.")
    return grid


def _decode(content: bytes, name: str) -> tuple[str, list[str]]:
    start = content[:2000]
    encoding = next((codec for mark, codec in _BYTE_ORDER_MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text, notices = content.decode(encoding), []
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
        notices = [f"{name} is not UTF-8 and was read as Windows-1252; this can affect names, not alleles."]
    if "\0" in text:
        raise InputError(f"{name} is not a text table or an xlsx workbook.")
    return text, notices


def _split(lines: Iterable[str], separator: str, name: str) -> Iterator[tuple[int, Sequence[str]]]:
    if separator == " ":
        lines = (line.replace("\t", " ").replace("\xa0", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            # An unclosed quote would swallow the rows after it without a word.
            if reader.line_num > line and any(_holds_rows(cell, separator) for cell in row):
                raise InputError(f"{name}, row {line}: a quotation mark is opened and not closed.")
            yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {line}: {error}. Is a quotation mark left open?") from None


def _holds_rows(cell: str, separator: str) -> bool:
    return re.search(rf"(?m)\n.*{re.escape(separator)}-?\d[\d.]*({re.escape(separator)}|$)", cell) is not None


def _rejoin(row: Sequence[str]) -> list[str]:
    """In a header split at spaces, put names such as `DYS389 II` together again."""
    text = "\0".join(row)
    pattern = r"(?i)(389\0I{1,2}|(?:385|387S1)\0(?:a/?b|a|b)|Y\0GATA\0H4|GATA\0H4|sample\0name|allele\0\d)\b"
    return re.sub(pattern, lambda match: match[0].replace("\0", " "), text).split("\0")


def _read_text(content: bytes, name: str, score: HeaderScore, expected: str) -> Grid:
    text, notices = _decode(content, name)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_ROWS + _HEAD and text.count("\n") - text.count("\n\n") > MAX_ROWS + _HEAD:
        raise _too_long(name)
    head = [line for line in text[:2_000_000].split("\n") if line.strip()][:_HEAD]

    def merit(separator: str) -> int:
        rows = [(0, next(csv.reader([line[:100_000]], delimiter=separator), [])) for line in head]
        return _best_header([(0, _rejoin(row)) for _, row in rows], score)[0]

    separator = max("\t;,| ", key=merit)
    rows: Rows = _split((match[0] for match in re.finditer(r".*\n|.+", text)), separator, name)
    if separator == " ":
        rows = ((line, _rejoin(row) if line <= _HEAD else row) for line, row in rows)
    grid = _build(name, rows, score, expected)
    grid.separator = separator
    grid.notices += notices
    return grid


def _read_workbook(content: bytes, name: str, sheet: str | None, score: HeaderScore, expected: str) -> Grid:
    import openpyxl

    def rows_of(title: str) -> Rows:
        book[title].reset_dimensions()  # Some writers record a wrong size, which would hide rows.
        for line, row in enumerate(book[title].iter_rows(values_only=True), 1):
            cells = ["" if cell is None else str(cell) for cell in row]
            while cells and not cells[-1]:
                cells.pop()
            yield line, cells

    try:
        if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(content)).infolist()) > 2 * MAX_BYTES:
            raise InputError(f"{name} unpacks to more than 2 GiB, which is the limit.")
        with warnings.catch_warnings(action="ignore"):  # About styles, which we do not read.
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError):
        raise InputError(f"{name} is damaged or is not an xlsx workbook. Save it as xlsx or CSV.") from None
    titles = [page.title for page in book.worksheets]
    if sheet is not None:
        chosen = [title for title in titles if title.strip().lower() == sheet.strip().lower()]
        if not chosen:
            raise InputError(f"{name} has no sheet '{sheet}'. Its sheets are: {listed(titles, 50)}.")
    else:
        chosen = [t for t in titles if _best_header(list(itertools.islice(rows_of(t), _HEAD)), score)[0]]
        if len(chosen) > 1:
            raise InputError(
                f"{name} has several sheets with data: {listed(chosen, 50)}. Name one with --sheet."
            )
    title = (chosen or titles)[0]
    return _build(f"{name} [{title}]" if len(titles) > 1 else name, rows_of(title), score, expected)


def _read_frame(frame: pd.DataFrame, name: str, score: HeaderScore, expected: str) -> Grid:
    if len(frame) > MAX_ROWS:
        raise _too_long(name)
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    text = frame.astype(object).where(frame.notna(), "NA")
    body = ([str(cell) for cell in row] for row in text.itertuples(index=False, name=None))
    grid = _build(name, enumerate(itertools.chain([[str(c) for c in frame.columns]], body)), score, expected)
    grid.sha256 = hashlib.sha256(repr((grid.header, grid.words)).encode() + grid.cells.tobytes()).hexdigest()
    return grid


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """A user's file, or the reason why it cannot be read."""
    try:
        file = Path(path).expanduser()
        if file.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is larger than 1 GiB, which is the limit.")
        return file.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


def read_grid(
    source: Source, score: HeaderScore, expected: str, sheet: str | None = None, name: str = "The table"
) -> Grid:
    """Read a table whose header is the row that `score` likes best; `expected` describes that row."""
    if isinstance(source, pd.DataFrame):
        return _read_frame(source, name, score, expected)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"{name} must be a path or a DataFrame, not {type(source).__name__}.")
    content, name = read_bytes(source), Path(source).name
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old (xls) or encrypted workbook. Save it as xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        grid = _read_workbook(content, name, sheet, score, expected)
    else:
        grid = _read_text(content, name, score, expected)
        if sheet is not None:
            grid.notices.append(f"{name} is not a workbook, so the sheet name was not used.")
    grid.sha256 = hashlib.sha256(content).hexdigest()
    return grid
