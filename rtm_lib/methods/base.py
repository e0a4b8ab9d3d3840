"""What every method is: fitted once to a database, then asked about many haplotypes."""

import html
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from rtm_lib.errors import InputError
from rtm_lib.haplotypes.table import Floats, Haplotypes, Ints


class Fit:
    """A method fitted to one database.

    `statistics` is the method's summary of the data, s_m(y), and `notes` says in plain words where
    the result is undefined or unstable. `score` maps an integer array of haplotypes, one per row, to
    their log10 LRs; a single number gives every haplotype the same one.

    Where the formula has no value for this database, `undefined` is true and `log10_lr` gives NaN.
    A study cannot skip a database, so there `score` stands in, by the rule named in `flags`; the
    study reports the share of databases that raised each flag.
    """

    def __init__(
        self,
        database: Haplotypes,
        score: Callable[[Ints], Any] | float,
        statistics: dict[str, Any] | None = None,
        *,
        notes: Sequence[str] = (),
        flags: Sequence[str] = (),
        undefined: bool = False,
        unseen_only: bool = False,
    ) -> None:
        self.database = database
        self.statistics = statistics or {}
        self.notes = tuple(notes)
        self.flags = tuple(flags)
        self.undefined = undefined
        self.unseen_only = unseen_only
        self._score = score

    def log10_lr(self, profiles: Any) -> Floats:
        """The log10 LR of a match on each profile; NaN where the method does not apply."""
        alleles = self.database.encode(profiles)
        values = np.full(len(alleles), np.nan if self.undefined else self._of_any(alleles), dtype=float)
        if self.unseen_only:
            values[self.database.count_of(alleles) > 0] = np.nan
        return values

    def lr(self, profiles: Any) -> Floats:
        """The LR of a match on each profile."""
        with np.errstate(over="ignore"):
            return 10 ** self.log10_lr(profiles)

    def _of_any(self, alleles: Ints) -> Any:
        return self._score(alleles) if callable(self._score) else self._score

    def _of_unseen(self, alleles: Ints) -> Any:
        """What a study uses: the log10 LRs of haplotypes that the database lacks, or one for them all."""
        return self._of_any(alleles)

    def _summary(self) -> list[str]:
        return [f"{key} = {brief(value)}" for key, value in self.statistics.items()]

    def __repr__(self) -> str:
        return "\n".join([f"<{type(self).__name__}: {'; '.join(self._summary())}>", *self.notes])

    def _repr_html_(self) -> str:
        return (
            "<ul>" + "".join(f"<li>{html.escape(x)}</li>" for x in [*self._summary(), *self.notes]) + "</ul>"
        )


def brief(value: Any, most: int = 10) -> str:
    """A statistic in a few characters."""
    if isinstance(value, float):
        return f"{value:.4g}"
    if isinstance(value, dict | list | tuple):
        items = list(value.values()) if isinstance(value, dict) else list(value)
        if any(isinstance(item, dict | list | tuple) for item in items):
            return f"({len(items)} entries)"
        keys = [f"{key}: " for key in value] if isinstance(value, dict) else [""] * len(items)
        shown = [key + brief(item) for key, item in zip(keys[:most], items, strict=False)]
        return "[" + ", ".join(shown + ["..."] * (len(items) > most)) + "]"
    return str(value)


class Method(ABC):
    """A way to turn a database into likelihood ratios. Subclass it, set `name`, and write `fit`.

    `group` is the paper's class of methods: `count`, `spectrum` or `allele`. A method that draws
    random numbers sets `random`, and its `fit` then gets a `numpy.random.Generator` as `rng`.
    """

    name: str = ""
    group: str = "other"
    title: str = ""

    @property
    def random(self) -> bool:
        """Whether `fit` needs a random number generator."""
        return False

    @abstractmethod
    def fit(self, database: Haplotypes) -> Fit:
        """Summarise a database, ready to score haplotypes."""


def fitted(method: Any, database: Haplotypes, rng: np.random.Generator) -> Fit:
    """Fit any method, giving it the generator only if it asks for one."""
    return method.fit(database, rng=rng) if getattr(method, "random", False) else method.fit(database)


def checked(database: Any) -> Haplotypes:
    """The database, or a pointer to how one is made."""
    if not isinstance(database, Haplotypes):
        raise InputError("A method is fitted to Haplotypes: use read_haplotypes or Haplotypes.from_rows.")
    return database
