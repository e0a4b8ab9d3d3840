"""The likelihood ratios of profiles against a database."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rtm_lib import defaults
from rtm_lib.casework.result import CaseResult
from rtm_lib.errors import InputError, whole_number
from rtm_lib.haplotypes.alleles import MISSING, is_repeat_number
from rtm_lib.haplotypes.grid import read_bytes
from rtm_lib.haplotypes.loci import parse_loci
from rtm_lib.haplotypes.reader import Loci, Records, read_haplotypes, read_profiles
from rtm_lib.haplotypes.stored import is_stored_population
from rtm_lib.haplotypes.table import Haplotypes, Ints
from rtm_lib.methods.base import Fit, Method, fitted
from rtm_lib.methods.counts import Benchmark
from rtm_lib.methods.laplace import LaplaceFit
from rtm_lib.methods.registry import DEFAULT_METHODS, resolve_methods
from rtm_lib.text import counted, listed

#: About as many men as are alive.
_LOG10_ALL_MEN = 9.6


class _Ready:
    """A database that needs no reading, with the part of `Records` that a case uses."""

    def __init__(self, source: Any) -> None:
        self._table = read_haplotypes(source)
        self.loci, self.name, self.sha256 = self._table.loci, "The database", self._table._digest()
        if not isinstance(source, Haplotypes):
            self.name, self.sha256 = Path(source).name, hashlib.sha256(read_bytes(source)).hexdigest()

    def haplotypes(self, loci: Sequence[str]) -> Haplotypes:
        return read_haplotypes(self._table, loci=loci)


def _choose_loci(
    database: Records | _Ready, stains: Records, loci: Loci, notices: list[str]
) -> tuple[str, ...]:
    shared = [locus for locus in database.loci if locus in stains.loci]
    if loci is None and isinstance(database, Records):
        empty = [locus for locus in shared if (database.codes([locus]) == MISSING).all()]
        notices += [f"{database.name} has no alleles at {listed(empty)}."] if empty else []
        shared = [locus for locus in shared if locus not in empty]
    chosen = tuple(shared) if loci is None else parse_loci(loci)
    if not chosen:
        have = f"The database has {listed(database.loci, 30)}; the profile has {listed(stains.loci, 30)}."
        raise InputError(" ".join(["The profile and the database share no locus.", have, *notices]))
    for owner, whose, other in ((stains, "profile", "database"), (database, "database", "profile")):
        if unused := [locus for locus in owner.loci if locus not in chosen]:
            why = f"the {other} lacks them" if loci is None else "--loci does not name them"
            notices.append(f"These loci of the {whose} were not used, as {why}: {listed(unused, 30)}.")
    return chosen


class _Comparison(NamedTuple):
    """For each stain: which of the chosen loci the suspect has too, and the loci at which the two differ."""

    typed: np.ndarray
    differences: list[list[str]]


def _compare(stains: Records, suspects: Records, loci: Sequence[str]) -> _Comparison:
    if len(suspects.counts) not in (1, len(stains.counts)):
        raise InputError(
            f"There are {counted(len(stains.counts), 'profile')} and {len(suspects.counts):,} suspects. "
            "Give one suspect, or one for each profile."
        )
    # A difference excludes the suspect even at a locus that the database lacks.
    shared = [locus for locus in stains.loci if locus in suspects.loci]
    if not shared:
        raise InputError("The suspect and the profile share no locus.")
    ours, theirs = np.broadcast_arrays(stains.codes(shared), suspects.codes(shared))
    both = (ours != MISSING) & (theirs != MISSING)
    typed = np.column_stack(
        [both[:, shared.index(x)] if x in shared else np.zeros(len(both), bool) for x in loci]
    )
    return _Comparison(typed, [[shared[j] for j in np.flatnonzero(row)] for row in both & (ours != theirs)])


def _entry(
    method: Method, log10_lr: float, statistics: dict[str, Any], notes: Sequence[str]
) -> dict[str, Any]:
    lr = math.inf if log10_lr > 308 else 10**log10_lr
    beyond = ["The LR is infinite, or too large to write."] if lr == math.inf else []
    return {
        "group": getattr(method, "group", "other"),
        # Without rounding, an LR of 186 would come back from its logarithm as 185.99999.
        "lr": float(f"{lr:.14g}"),
        "log10_lr": log10_lr,
        "statistics": statistics,
        "note": " ".join([*notes, *beyond]),
    }


def _cautions(fit: Fit, alleles: Ints, novel: np.ndarray, log10_lr: float) -> Iterator[str]:
    """What a reader of an allele-based LR should know about this profile."""
    used = fit.loci if isinstance(fit, LaplaceFit) else fit.database.loci
    whole = is_repeat_number(alleles) | (not isinstance(fit, LaplaceFit))
    columns = [(locus, j) for j, locus in enumerate(fit.database.loci) if locus in used]
    if irregular := [locus for locus, j in columns if not whole[j]]:
        yield f"Left out {listed(irregular)}, where the profile has no single integer allele."
    if unseen := [locus for locus, j in columns if whole[j] and novel[j]]:
        yield f"Unstable: the database never shows the profile's allele at {listed(unseen)}."
    if log10_lr > _LOG10_ALL_MEN:
        yield "Unstable: this LR exceeds the number of men alive, which no database can support."


def _entries(method: Method, database: Haplotypes, profiles: Ints, seed: int) -> Iterator[dict[str, Any]]:
    fit = fitted(method, database, np.random.default_rng(seed))
    counts, values = database.count_of(profiles).tolist(), fit.log10_lr(profiles).tolist()
    novel = np.column_stack(
        [~np.isin(x, seen) for x, seen in zip(profiles.T, database.alleles.T, strict=True)]
    )
    mixed = isinstance(fit, LaplaceFit) and "clusters" in fit.statistics
    posterior = (
        fit.subpopulation_posterior(profiles).tolist() if isinstance(fit, LaplaceFit) and mixed else []
    )
    for i, (count, value) in enumerate(zip(counts, values, strict=True)):
        statistics, notes = dict(fit.statistics), list(fit.notes)
        if fit.unseen_only and count:
            notes = [f"Does not apply: it needs an unseen type; this one was seen {counted(count, 'time')}."]
        elif getattr(method, "group", "") == "count":
            statistics["count"] = count
        elif getattr(method, "group", "") == "allele" and not fit.undefined:
            notes += _cautions(fit, profiles[i], novel[i], value)
        if isinstance(fit, LaplaceFit) and not is_repeat_number(profiles[i, fit._columns]).any():
            value, notes = math.nan, [*notes, "No LR: no locus is left."]
        yield _entry(
            method, value, statistics | ({"subpopulation_posterior": posterior[i]} if mixed else {}), notes
        )


def evaluate_case(
    database: Any,
    profile: Any,
    *,
    suspect: Any = None,
    loci: Loci = None,
    methods: Any = None,
    sheet: str | None = None,
    profile_sheet: str | None = None,
    zero: str = "null",
    seed: int = defaults.SEED,
) -> CaseResult:
    """The LRs of a match on a stain's profile, by each method.

    `database` is a path, a DataFrame or `Haplotypes`. `profile` is text such as `"DYS19=14 DYS385=11,14"`,
    a mapping, or a file or DataFrame of many. The suspect is taken to match unless `suspect` is given.
    Each profile uses the loci that it shares with the database, or those of `loci` at which it is typed.
    `sheet` and `profile_sheet` pick the sheets of workbooks.

    >>> import pandas as pd
    >>> men = pd.DataFrame({"DYS19": [14, 14, 15], "DYS390": [24, 24, 23]})
    >>> evaluate_case(men, "DYS19=15 DYS390=24", methods="AC,BK").table["lr"].tolist()
    [4.0, 8.0]
    """
    chosen_methods, seed = (
        resolve_methods(DEFAULT_METHODS if methods is None else methods),
        whole_number("seed", seed, 0),
    )
    if any(isinstance(method, Benchmark) for method in chosen_methods):
        raise InputError("EB needs the whole population, so it exists only in a study.")
    stains = read_profiles(profile, loci=loci, sheet=profile_sheet, zero=zero)
    ready = isinstance(database, Haplotypes) or is_stored_population(database)
    men = (
        _Ready(database)
        if ready
        else Records(database, loci=loci, sheet=sheet, zero=zero, name="The database")
    )
    readers, notices = {"profile": stains}, list(stains.notices)
    chosen = _choose_loci(men, stains, loci, notices)
    codes = stains.codes(chosen)
    typed, differences = codes != MISSING, [list[str]() for _ in codes]
    if suspect is not None:
        readers["suspect"] = read_profiles(suspect, loci=loci, zero=zero, name="The suspect")
        typed, differences = _compare(stains, readers["suspect"], chosen)
    if not typed.any():
        raise InputError(f"No profile has an allele to compare at any of {listed(chosen, 30)}.")
    notices += stains.null_notice(codes)

    patterns: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for row, flags in enumerate(typed):
        patterns[tuple(np.flatnonzero(flags).tolist())].append(row)
    profiles: dict[int, dict[str, Any]] = {}
    for columns, rows in sorted(patterns.items(), key=lambda item: -len(item[0])):
        used, alleles = [chosen[j] for j in columns], codes[np.ix_(rows, columns)]
        names = [
            stains.name_of(row) or (f"profile {row + 1}" if len(codes) > 1 else "profile") for row in rows
        ]
        if gaps := [locus for locus in chosen if locus not in used]:
            notices.append(
                f"Not typed at {listed(gaps, 30)}, and evaluated at the other loci: {listed(names)}."
            )
        if used:
            table = men.haplotypes(used)
            notices += table.notices
            n, counts = table.n, table.count_of(alleles).tolist()
            scored = [list(_entries(method, table, alleles, seed)) for method in chosen_methods]
        else:
            n, counts = 0, [None] * len(rows)
            scored = [
                [_entry(m, math.nan, {}, ["No LR: no locus is typed."])] * len(rows) for m in chosen_methods
            ]
        for i, row in enumerate(rows):
            entries = {method.name: found[i] for method, found in zip(chosen_methods, scored, strict=True)}
            if differences[row]:
                why = f"Stain and suspect differ at {listed(differences[row], 30)}, so the LR is 0."
                entries = {method.name: _entry(method, -math.inf, {}, [why]) for method in chosen_methods}
            spelt = {
                locus: stains.labels.get(x, str(x))
                for locus, x in zip(used, alleles[i].tolist(), strict=True)
            }
            profiles[row] = {
                "name": names[i],
                "count": counts[i],
                "n": n,
                "alleles": spelt,
                "methods": entries,
            }
    notices += [notice for reader in readers.values() for notice in reader.notices]
    fullest = next(iter(profiles.values()))
    inputs: dict[str, Records | _Ready] = {"database": men, **readers}
    return CaseResult(
        n=fullest["n"],
        loci=tuple(fullest["alleles"]),
        notices=tuple(dict.fromkeys(notices)),
        profiles=tuple(profiles[row] for row in sorted(profiles)),
        inputs={role: {"name": reader.name, "sha256": reader.sha256} for role, reader in inputs.items()},
        seed=seed,
    )
