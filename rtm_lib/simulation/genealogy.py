"""A Wright-Fisher genealogy, traced backwards from the living, with mutations dropped onto it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtm_lib.haplotypes.table import Floats, Ints

LIVING_GENERATIONS = 3
Sons = NDArray[np.int32]


class Descent(NamedTuple):
    """Haplotypes as they arose (`alleles`, not yet distinct), and those of each kept generation's men."""

    alleles: NDArray[np.int32]
    men: list[NDArray[np.int32]]


def generation_sizes(size: int, growth: float, generations: int) -> Ints:
    """Men in the last generation, in the one before, and so on back to the founders.

    As in the paper and in malan, `generations` counts them all, the founders and the last one included.
    """
    with np.errstate(over="ignore"):
        exact = size / np.float64(1 + growth) ** np.arange(generations)
    return np.clip(np.ceil(exact * (1 - 1e-12)), 1, 1e18).astype(np.int64)


def choose_fathers(sons: int, fathers: int, vrs: float, rng: np.random.Generator) -> Ints:
    """Each son's father, when the fathers' success is Gamma distributed with mean 1 and variance `vrs`.

    Gamma weights, once normalised, are Dirichlet, so the choices follow a Polya urn: son i takes the
    father of a random earlier son with probability i / (i + fathers / vrs), and otherwise any father.
    That is exact, and it needs no weight for the men whom nobody chooses.
    """
    father = rng.integers(fathers, size=sons)
    if vrs:
        source = rng.random(sons) * (np.arange(sons) + fathers / vrs)
        copying = np.flatnonzero(source < np.arange(sons))
        model = np.arange(sons)
        model[copying] = source[copying]
        waiting = copying
        while len(waiting):
            nearer = model[model[waiting]]
            moved = nearer != model[waiting]
            model[waiting] = nearer
            waiting = waiting[moved]
        father[copying] = father[model[copying]]
    return father


def trace_back(
    sizes: Ints, vrs: float, rng: np.random.Generator, kept: int = LIVING_GENERATIONS
) -> list[Sons]:
    """For each generation from the founders on, how many sons with living descendants each man has.

    The last `kept` generations hold all their men. Earlier ones hold only the ancestors of those.
    Men of a generation are exchangeable, so the sons can be dealt to their fathers in order.
    """
    families, lines = [], int(sizes[0])
    for back, size in enumerate(sizes[1:].tolist(), 1):
        father = choose_fathers(lines, size, vrs, rng)
        father = np.sort(father.astype(np.int32) if size < 2**31 else father)
        if back < kept:
            sons = np.bincount(father, minlength=size)
        else:
            sons = np.diff(np.flatnonzero(father[1:] != father[:-1]), prepend=-1, append=lines - 1)
        families.append(sons.astype(np.int32))
        lines = len(sons)
    return families[::-1]


def descend(
    founders: Ints,
    families: list[Sons],
    rates: Floats,
    rng: np.random.Generator,
    kept: int = LIVING_GENERATIONS,
) -> Descent:
    """Pass haplotypes from fathers to sons; each locus steps up or down by one with its rate."""
    alleles, used = founders.astype(np.int32), len(founders)
    men = [np.arange(used, dtype=np.int32)]
    for sons in families:
        carried = np.repeat(men[-1], sons)
        events = rng.binomial(len(carried), rates)
        mutated = np.flatnonzero(events)
        if len(mutated):
            who = [rng.choice(len(carried), events[locus], replace=False, shuffle=False) for locus in mutated]
            mutants, row = np.unique(np.concatenate(who), return_inverse=True)
            if used + len(mutants) > len(alleles):
                alleles = np.concatenate([alleles, np.empty((used + len(mutants), len(rates)), np.int32)])
            fresh = alleles[carried[mutants]]
            fresh[row, np.repeat(mutated, events[mutated])] += 2 * rng.integers(2, size=len(row)) - 1
            alleles[used : used + len(mutants)] = fresh
            carried[mutants] = np.arange(used, used + len(mutants))
            used += len(mutants)
        men = [*men, carried][-kept:]
    return Descent(alleles[:used], men)
