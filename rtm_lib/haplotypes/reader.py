"""The one reader of databases, profiles, founders and populations."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from rtm_lib.errors import InputError, one_of
from rtm_lib.haplotypes.alleles import MISSING, NULL, code_of, label_of, subtract
from rtm_lib.haplotypes.grid import Source, read_grid
from rtm_lib.haplotypes.layout import find_layout, header_score
from rtm_lib.haplotypes.loci import DIFFERENCE, FULL, SHORT, in_order, parse_loci, standard_name
from rtm_lib.haplotypes.stored import is_stored_population, load_haplotypes
from rtm_lib.haplotypes.table import Haplotypes, Ints
from rtm_lib.text import counted, listed

Loci = str | Sequence[str] | None


class Records:
    """The rows of a user's table, missing values and all.

    A locus is read when it is first asked for, so a bad cell at an unused locus stops nothing.
    """

    def __init__(
        self, source: Source, *, loci: Loci = None, sheet: str | None = None, zero: str = "null", name: str
    ) -> None:
        self._zero = one_of("zero", zero, ("null", "missing"))
        wanted = () if loci is None else parse_loci(loci)
        expected = "a Y-STR locus, such as DYS19 (--loci can name other columns)"
        grid = read_grid(source, lambda row: header_score(row, wanted), expected, sheet, name)
        layout = find_layout(grid, wanted)
        self.name, self.sha256, self.notices = grid.name, grid.sha256, grid.notices
        self.counts = layout.counts
        self._fields, self._names, self._words = layout.fields, layout.names, grid.words
        self._columns: dict[str, tuple[Any, list[str | None]]] = {}
        self.labels: dict[int, str] = {}
        present = list(self._fields)
        if FULL in present and SHORT not in present and DIFFERENCE not in present:
            present.remove(FULL)
            self.notices.append(f"{self.name}: {FULL} was left out, because {SHORT} is needed to convert it.")
        self.loci = in_order(DIFFERENCE if locus == FULL else locus for locus in present)
        if not self.loci:
            raise InputError(" ".join([f"{self.name} has no locus that can be used.", *self.notices]))

    def name_of(self, row: int) -> str:
        """The sample name of a row, or an empty text."""
        return self._words[self._names[row]]

    def _read(self, locus: str) -> tuple[Any, list[str | None]]:
        """A column as it stands in the file: an index per row into a list of labels."""
        field = self._fields[locus]
        labels: list[str | None] = [None] * len(field.texts)
        for position in pd.unique(field.index):
            try:
                labels[position] = label_of(field.texts[position], locus)
            except InputError as error:
                line = field.lines[(field.index == position).argmax()]
                raise InputError(
                    f"{self.name}, row {line} has '{field.texts[position]}' at {locus}: {error}"
                ) from None
        if self._zero == "missing":
            labels = [None if label == NULL else label for label in labels]
        return field.index, labels

    def _convert(self) -> tuple[Any, list[str | None]]:
        """DYS389II.I from DYS389II and DYS389I, checked against its own column if there is one."""
        columns = [self._read(locus) for locus in (FULL, SHORT, DIFFERENCE) if locus in self._fields]
        index, combinations = pd.MultiIndex.from_arrays([index for index, _ in columns]).factorize()
        labels = []
        for position, combination in enumerate(combinations):
            full, short, *given = (column[1][i] for column, i in zip(columns, combination, strict=True))
            stated = given[0] if given else None
            try:
                derived = subtract(full, short)
                if derived and stated and derived != stated and "," not in f"{full}{short}":
                    raise InputError(f"{FULL} - {SHORT} is {derived}, but {DIFFERENCE} is {stated}.")
            except InputError as error:
                line = self._fields[FULL].lines[(index == position).argmax()]
                raise InputError(f"{self.name}, row {line}: {error}") from None
            labels.append(stated or derived)
        self.notices.append(f"{self.name}: {FULL} includes {SHORT}, so it is used once, as {DIFFERENCE}.")
        return index, labels

    def codes(self, loci: Sequence[str]) -> Ints:
        """One row of allele codes per record, with `MISSING` where there is no allele."""
        if absent := [locus for locus in loci if locus not in self.loci]:
            why = [notice for notice in self.notices if "389" in notice and "389" in "".join(absent)]
            raise InputError(
                " ".join([f"{self.name} lacks {listed(absent)}; it has {listed(self.loci, 30)}.", *why])
            )
        codes = np.empty((len(self.counts), len(loci)), dtype=np.int64, order="F")
        for j, locus in enumerate(loci):
            if locus not in self._columns:
                convert = locus == DIFFERENCE and {FULL, SHORT} <= self._fields.keys()
                self._columns[locus] = self._convert() if convert else self._read(locus)
            index, labels = self._columns[locus]
            values = [code_of(label) for label in labels]
            self.labels |= {
                code: label for code, label in zip(values, labels, strict=True) if label and code < 0
            }
            codes[:, j] = np.array(values, dtype=np.int64)[index]
        return codes

    def null_notice(self, codes: Ints) -> list[str]:
        """A notice, if these codes hold null alleles."""
        nulls = np.count_nonzero(codes == code_of(NULL))
        notice = (
            f"{self.name}: 0 was read as a null allele in {counted(int(nulls), 'cell')}. "
            "If it means no result, use --zero missing."
        )
        return [notice] if nulls else []

    def haplotypes(self, loci: Sequence[str]) -> Haplotypes:
        """The men who are complete at these loci; the notices count the others."""
        codes = self.codes(loci)
        missing = codes == MISSING
        aside = missing.any(axis=1)
        gaps = listed(
            f"{locus} in {gap:,}" for locus, gap in zip(loci, missing.sum(axis=0), strict=True) if gap
        )
        if not self.counts[~aside].any():
            raise InputError(
                f"{self.name} has no man who is complete at the loci used. Missing: {gaps or 'none'}."
            )
        notices = self.null_notice(codes[~aside] if aside.any() else codes)
        if aside.any():
            rows, men = counted(int(aside.sum()), "row"), counted(int(self.counts[aside].sum()), "man", "men")
            notices.append(f"{self.name}: set aside {rows} ({men}) as incomplete. Missing: {gaps}.")
        if empty := int(np.count_nonzero(self.counts == 0)):
            notices.append(f"{self.name}: a count of 0 leaves out {counted(empty, 'row')}.")
        table = Haplotypes.from_rows(codes, loci, np.where(aside, 0, self.counts))
        return replace(table, labels=dict(self.labels), notices=(*self.notices, *notices))


def _typed_profile(text: str) -> pd.DataFrame:
    """A one-row table from `DYS19=14 DYS385=11,14`."""
    first, *middle, last = text.split("=")
    names, values = [first.strip()], []
    for piece in middle:
        # Both the value and the next name may hold spaces: "11, 14 DYS389 II".
        match = re.fullmatch(r"(?s)([^A-Za-z]*?|\s*[^\s,;]+?)[\s,;]+([A-Za-z].*)", piece)
        if not match:
            raise InputError(f"Cannot read '{piece}' in the profile. Write it as DYS19=14 DYS385=11,14 ...")
        values.append(match[1])
        names.append(match[2].strip())
    values.append(last.strip(" ,;\n"))
    for name, value in zip(names, values, strict=True):
        if re.search(r"(?i)DY[SF]\d", value):
            raise InputError(f"Cannot read '{name}={value}' in the profile. Write each locus as NAME=ALLELE.")
    return pd.DataFrame([[value.strip() or "NA" for value in values]], columns=names)


def read_profiles(
    profiles: Any,
    *,
    loci: Loci = None,
    sheet: str | None = None,
    zero: str = "null",
    name: str = "The profile",
) -> Records:
    """Profiles from a file, a DataFrame, a mapping, or text such as `DYS19=14 DYS385=11,14`."""
    if isinstance(profiles, pd.Series):
        profiles = profiles.to_dict()
    if isinstance(profiles, Mapping):
        cells = [",".join(map(str, x)) if isinstance(x, list | tuple) else x for x in profiles.values()]
        profiles = pd.DataFrame([cells], columns=list(profiles), dtype=object)
    elif isinstance(profiles, str) and not os.path.exists(os.path.expanduser(profiles)):
        if "=" not in profiles:
            raise InputError(f"'{profiles}' is neither a file nor a profile such as 'DYS19=14 DYS385=11,14'.")
        profiles = _typed_profile(profiles)
    return Records(profiles, loci=loci, sheet=sheet, zero=zero, name=name)


def read_haplotypes(
    source: Source | Haplotypes, *, loci: Loci = None, sheet: str | None = None, zero: str = "null"
) -> Haplotypes:
    """Read a Y-STR table from a CSV, TSV, text or xlsx file, or from a DataFrame.

    `loci` is a list of columns, or `"paper"` for the paper's ten; by default every kit locus is used.
    `sheet` picks a sheet of a workbook. `zero="missing"` reads 0 as no result, not as a null allele.
    Rows that are incomplete at the loci are set aside, and `.notices` says what was left out.

    >>> table = pd.DataFrame({"DYS389 I": [13, 13, 12], "dys389ii": [29, 29, None]})
    >>> read_haplotypes(table).to_frame()
       DYS389I  DYS389II.I  n
    0       13          16  2
    """
    if is_stored_population(source):
        source = load_haplotypes(source)[0]
    if not isinstance(source, Haplotypes):
        records = Records(source, loci=loci, sheet=sheet, zero=zero, name="The table")
        return records.haplotypes(records.loci if loci is None else parse_loci(loci))
    if loci is None:
        return source
    wanted = parse_loci(loci)
    have = [locus if locus == FULL else standard_name(locus) for locus in source.loci]
    if absent := [locus for locus in wanted if locus not in have]:
        raise InputError(f"The table lacks {listed(absent)}; it has {listed(source.loci, 30)}.")
    table = Haplotypes.from_rows(source.alleles[:, [have.index(x) for x in wanted]], wanted, source.counts)
    return replace(table, labels=source.labels, notices=source.notices)
