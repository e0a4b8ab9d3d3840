"""A database or a population: its distinct haplotypes, with their counts."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rtm_lib.errors import InputError, whole_number
from rtm_lib.haplotypes.alleles import code_of, label_of
from rtm_lib.text import counted, listed

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]


def row_keys(rows: NDArray[Any]) -> Ints:
    """One integer per row: equal for equal rows, and in the rows' lexicographic order."""
    keys, size = np.zeros(len(rows), dtype=np.int64), 1
    for column in rows.T if len(rows) else ():
        low, high = int(column.min()), int(column.max())
        if high - low > 1000:
            values, column = np.unique(column, return_inverse=True)
            low, high = 0, len(values) - 1
        if size * (high - low + 1) >= 2**62:
            values, keys = np.unique(keys, return_inverse=True)
            size = len(values)
        keys *= high - low + 1
        keys += column - low
        size *= high - low + 1
    return keys


def _encode(rows: Any, loci: Sequence[str] | None) -> tuple[Ints, tuple[str, ...], dict[int, str]]:
    """Codes, locus names and labels for rows of integers, floats or text."""
    try:
        array = np.atleast_2d(np.asarray(rows))
    except ValueError:
        raise InputError("Every haplotype must have the same number of alleles.") from None
    if array.ndim != 2 or array.shape[1] == 0:
        raise InputError("Haplotypes must be rows of at least one allele.")
    names = tuple(f"L{j + 1}" for j in range(array.shape[1])) if loci is None else tuple(loci)
    if len(names) != array.shape[1]:
        raise InputError(f"A haplotype has {array.shape[1]} alleles, but the loci are {listed(names)}.")
    if array.dtype.kind in "iu":
        return array.astype(np.int64, copy=False), names, {}
    codes, labels = np.empty(array.shape, dtype=np.int64), {}
    for (i, j), cell in np.ndenumerate(array):
        try:
            label = label_of(str(cell).strip(), names[j])
        except InputError as error:
            raise InputError(f"Haplotype {i + 1} has '{cell}' at {names[j]}: {error}") from None
        if label is None:
            raise InputError(f"Haplotype {i + 1} has no allele at {names[j]}.")
        codes[i, j] = code = code_of(label)
        labels[code] = label
    return codes, names, labels


@dataclass(frozen=True, eq=False, repr=False)
class Haplotypes:
    """Distinct haplotypes with their counts. Make one with `from_rows` or `read_haplotypes`.

    `loci` names the columns of the integer array `alleles`, and `counts` has one entry per row.
    A plain repeat number stands for itself; any other allele has a large negative code, which
    `labels` spells out. `notices` says what a reader left out on the way.

    >>> database = Haplotypes.from_rows([(12, 13), (12, 11), (12, 13)])
    >>> database.n, database.types, database.spectrum
    (3, 2, {1: 1, 2: 1})
    """

    loci: tuple[str, ...]
    alleles: Ints
    counts: Ints
    labels: Mapping[int, str] = field(default_factory=dict)
    notices: tuple[str, ...] = ()

    @classmethod
    def from_rows(cls, rows: Any, loci: Sequence[str] | None = None, counts: Any = None) -> "Haplotypes":
        """Tally rows of alleles: one row per man, or per `counts` men."""
        codes, names, labels = _encode(rows, loci)
        if len(set(names)) < len(names):
            raise InputError(f"A locus is named twice among {listed(names)}.")
        men = np.ones(len(codes)) if counts is None else np.asarray(counts, dtype=float)
        if men.shape != (len(codes),) or not np.all(np.isfinite(men) & (men >= 0) & (men == np.round(men))):
            raise InputError("counts must hold one whole number, 0 or more, for each row.")
        if not men.any():
            raise InputError("A table of haplotypes needs at least one man.")
        keys, index = np.unique(row_keys(codes), return_inverse=True)
        example = np.empty(len(keys), dtype=np.int64)
        example[index] = np.arange(len(index))
        totals = np.bincount(index, men).astype(np.int64)
        return cls(names, codes[example[totals > 0]], totals[totals > 0], labels)

    @property
    def n(self) -> int:
        """The number of men."""
        return int(self.counts.sum())

    @property
    def types(self) -> int:
        """The number of distinct haplotypes."""
        return len(self.counts)

    @property
    def singletons(self) -> int:
        """The number of haplotypes seen once, n1."""
        return int(np.count_nonzero(self.counts == 1))

    @property
    def doubletons(self) -> int:
        """The number of haplotypes seen twice, n2."""
        return int(np.count_nonzero(self.counts == 2))

    @property
    def spectrum(self) -> dict[int, int]:
        """For each count j that occurs, the number of haplotypes seen j times."""
        sizes, classes = np.unique(self.counts, return_counts=True)
        return dict(zip(sizes.tolist(), classes.tolist(), strict=True))

    @property
    def frequencies(self) -> Floats:
        """Each haplotype's share of the men."""
        return self.counts / self.n

    def count_of(self, profiles: Any) -> Ints:
        """How many men carry each of the profiles."""
        keys = row_keys(np.vstack([self.alleles, self.encode(profiles)]))
        row = pd.Index(keys[: self.types]).get_indexer(keys[self.types :])
        return np.where(row >= 0, self.counts[row], 0)

    def encode(self, profiles: Any) -> Ints:
        """Profiles as rows of codes at this table's loci.

        They may be one row, many rows, a mapping from locus to allele, a DataFrame or a `Haplotypes`.
        """
        if isinstance(profiles, Mapping):
            profiles = pd.DataFrame([profiles])
        if isinstance(profiles, Haplotypes):
            profiles = pd.DataFrame(profiles.alleles, columns=list(profiles.loci))
        if isinstance(profiles, pd.DataFrame):
            if absent := [locus for locus in self.loci if locus not in profiles]:
                raise InputError(f"The profiles lack {listed(absent)}.")
            profiles = profiles[list(self.loci)].to_numpy()
        return _encode(profiles, self.loci)[0]

    def sample(self, n: int, rng: np.random.Generator) -> "Haplotypes":
        """Draw a database of `n` men without replacement."""
        return self._with_counts(self._draw_counts(n, rng))

    def to_frame(self) -> pd.DataFrame:
        """One row per haplotype, with its count in the column `n`."""
        frame = pd.DataFrame(self.alleles, columns=list(self.loci))
        for locus in frame.columns[(self.alleles < 0).any(axis=0)] if self.labels else ():
            frame[locus] = frame[locus].map(self._spell)
        return frame.assign(n=self.counts)

    def _spell(self, code: int) -> str:
        return self.labels.get(int(code), str(code))

    def _draw_counts(self, n: int, rng: np.random.Generator) -> Ints:
        men = rng.choice(
            self.n, whole_number("The database size", n, 1, self.n), replace=False, shuffle=False
        )
        rows = np.searchsorted(np.cumsum(self.counts), np.sort(men), side="right")
        return np.bincount(rows, minlength=self.types)

    def _with_counts(self, counts: Ints) -> "Haplotypes":
        return Haplotypes(self.loci, self.alleles[counts > 0], counts[counts > 0], self.labels)

    def _digest(self) -> str:
        digest = hashlib.sha256(repr(self.loci).encode())
        digest.update(self.alleles.tobytes() + self.counts.tobytes())
        return digest.hexdigest()

    def __repr__(self) -> str:
        men, loci = counted(self.n, "man", "men"), counted(len(self.loci), "locus", "loci")
        return f"<Haplotypes: {men}, {counted(self.types, 'type')}, {loci}>"
