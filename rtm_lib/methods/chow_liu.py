"""The graphical model: each locus depends on one other, along a Chow-Liu tree."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.special import entr

from rtm_lib.errors import one_of, real_number
from rtm_lib.haplotypes.table import Floats, Haplotypes, Ints
from rtm_lib.methods.base import Fit, Method, checked


class ChowLiuFit(Fit):
    """A GM fit. `edges` lists (parent, child, mutual information in bits); `table` gives the counts."""

    def __init__(self, database: Haplotypes, method: "ChowLiu") -> None:
        self._method, self._counts = method, database.counts
        self._values, self._index = zip(
            *(np.unique(column, return_inverse=True) for column in database.alleles.T), strict=True
        )
        loci = range(len(database.loci))
        entropy = [entr(self._cross(j, -1) / database.n).sum() for j in loci]
        information = np.zeros((len(loci), len(loci)))
        for i, j in itertools.combinations(loci, 2):
            joint = entr(self._cross(i, j) / database.n).sum()
            information[i, j] = information[j, i] = (entropy[i] + entropy[j] - joint) / np.log(2)
        # SciPy reads a zero as no edge, so costs are kept positive; rounding makes ties exact.
        tree = minimum_spanning_tree(np.triu(information.max() + 1 - information.round(12), 1))
        order, parents = breadth_first_order(tree, 0, directed=False)
        self._parents = np.maximum(parents, -1)
        names = database.loci
        self.edges = [(names[parents[j]], names[j], float(information[parents[j], j])) for j in order[1:]]
        statistics = {
            "n": database.n,
            "root": names[0],
            "tree": [f"{parent} > {child}" for parent, child, _ in self.edges],
            "tables": {names[j]: self._cells(database, j) for j in order},
        }
        super().__init__(database, self._log10_lr, statistics)

    def _cross(self, child: int, parent: int) -> np.ndarray:
        """Men by allele of the child (rows) and of the parent (columns); the root has one column."""
        rows, columns = len(self._values[child]), len(self._values[parent]) if parent >= 0 else 1
        cell = self._index[child] * columns + (self._index[parent] if parent >= 0 else 0)
        return np.bincount(cell, self._counts, rows * columns).reshape(rows, columns)

    def _cells(self, database: Haplotypes, j: int) -> dict[str, int]:
        parent, cross = self._parents[j], self._cross(j, self._parents[j])
        given = [f"|{database._spell(x)}" for x in self._values[parent]] if parent >= 0 else [""]
        return {
            database._spell(self._values[j][a]) + given[b]: int(cross[a, b]) for a, b in np.argwhere(cross)
        }

    def table(self, locus: str) -> pd.DataFrame:
        """The counts of a locus's alleles (rows) by its parent's (columns)."""
        names, spell = self.database.loci, self.database._spell
        j = names.index(one_of("locus", locus, names))
        parent = self._parents[j]
        columns: Any = ["men"]
        if parent >= 0:
            columns = pd.Index([spell(x) for x in self._values[parent]], name=names[parent])
        rows = pd.Index([spell(x) for x in self._values[j]], name=names[j])
        return pd.DataFrame(self._cross(j, parent).astype(int), rows, columns)

    def _log10_lr(self, alleles: Ints) -> Floats:
        # An allele that the database lacks gets position -1: the empty last row or column.
        position = [pd.Index(values).get_indexer(alleles[:, j]) for j, values in enumerate(self._values)]
        total = np.zeros(len(alleles))
        for j, parent in enumerate(self._parents):
            cells = np.pad(self._cross(j, parent), (0, 1))
            extra = {"stain": 1, "none": 0, "pseudo-count": self._method.pseudo_count}[self._method.smoothing]
            spread = len(cells) if self._method.smoothing == "pseudo-count" else 1
            with np.errstate(divide="ignore", invalid="ignore"):
                cost = np.log10((cells.sum(axis=0) + extra * spread) / (cells + extra))
            cost[np.isnan(cost)] = np.inf
            total += cost[position[j], position[parent] if parent >= 0 else 0]
        return total


@dataclass(frozen=True, kw_only=True)
class ChowLiu(Method):
    """GM: LR = 1 / product of p(allele | parent's allele) on a tree (Andersen et al. 2018).

    The tree maximises the mutual information in the database. `smoothing="stain"` adds the stain to the
    cells that it touches: (count + 1) / (parent count + 1). `"none"` uses plain counts, and gives an
    infinite LR at an empty cell. `"pseudo-count"` adds `pseudo_count` to the cell of every allele
    seen, and to one more cell that stands for any other allele.

    >>> database = Haplotypes.from_rows([(1, 1), (1, 1), (2, 2)])
    >>> ChowLiu().fit(database).lr((1, 2)).round(9)
    array([4.])
    """

    smoothing: str = "stain"
    pseudo_count: float = 0.5
    name: str = "GM"
    group = "allele"
    title = "Graphical model"

    def __post_init__(self) -> None:
        choice = one_of("smoothing", self.smoothing, ("stain", "none", "pseudo-count"))
        object.__setattr__(self, "smoothing", choice)
        real_number("pseudo_count", self.pseudo_count, 0)

    def fit(self, database: Haplotypes) -> ChowLiuFit:
        return ChowLiuFit(checked(database), self)
