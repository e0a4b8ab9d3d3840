"""Counting the haplotypes of a database that lie one or two mutations from a given one."""

import numpy as np
import pandas as pd

from rtm_lib.haplotypes.table import Floats, Haplotypes, Ints

_LOOKUPS_AT_ONCE = 2**22


class Neighbourhood:
    """Each haplotype is hashed as a weighted sum of its alleles, so a mutation adds a constant to its hash.

    Tabulating every one-step mutant of the database then makes the cost linear in the haplotypes. An
    allele that is not a plain integer has no neighbours, because its code is itself a hash.
    """

    def __init__(self, database: Haplotypes) -> None:
        # Fixed constants of the hash, not random draws. With 64 bits, a false neighbour is vanishingly rare.
        self._weights = np.random.SeedSequence(0).generate_state(len(database.loci), np.uint64)
        self._steps = np.concatenate([self._weights, -self._weights])
        self._own = pd.Index(self._hash(database.alleles))
        index, mutants = pd.factorize((self._own.to_numpy()[:, None] + self._steps).ravel())
        self._mutants = pd.Index(mutants)
        # Position -1, for a hash that is absent, reads the zero at the end.
        self._types = np.append(np.bincount(index), 0)

    def _hash(self, alleles: Ints) -> np.ndarray:
        return alleles.astype(np.uint64) @ self._weights

    def count(self, alleles: Ints) -> Floats:
        """For each haplotype: the number of distinct types one step away, and two steps away.

        The second is half the number of two-step paths, so a type two steps along one locus counts half.
        The haplotype's own copies in the database are never counted.
        """
        keys = self._hash(alleles)
        paths = np.zeros(len(keys))
        for steps in np.array_split(self._steps, 1 + len(keys) * len(self._steps) // _LOOKUPS_AT_ONCE):
            found = self._mutants.get_indexer((steps[:, None] + keys).ravel())
            paths += self._types[found].reshape(len(steps), len(keys)).sum(axis=0)
        paths -= len(self._steps) * (self._own.get_indexer(keys) >= 0)
        return np.column_stack([self._types[self._mutants.get_indexer(keys)], paths / 2])
