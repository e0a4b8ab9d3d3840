"""The haplotypes of the first generation."""

import json
from collections.abc import Sequence
from functools import cache
from importlib import resources
from typing import Any

import numpy as np

from rtm_lib.errors import InputError
from rtm_lib.haplotypes.alleles import is_repeat_number
from rtm_lib.haplotypes.grid import Source
from rtm_lib.haplotypes.loci import PAPER_LOCI
from rtm_lib.haplotypes.reader import read_haplotypes
from rtm_lib.haplotypes.table import Haplotypes, Ints
from rtm_lib.methods.mixture import LaplaceMixture
from rtm_lib.text import counted, listed


@cache
def default_model() -> LaplaceMixture:
    """The mixture fitted to Dutch men at the paper's ten loci."""
    stored = json.loads(resources.files(__package__).joinpath("founders.json").read_text())
    return LaplaceMixture(stored["weights"], stored["centres"], stored["dispersions"])


def read_founders(source: Source | Haplotypes, loci: Sequence[str], **reading: Any) -> Haplotypes:
    """The men of a user's table who can found a line: those with an integer allele at every locus."""
    table = read_haplotypes(source, loci=loci, **reading)
    whole = is_repeat_number(table.alleles).all(axis=1)
    if not whole.any():
        raise InputError(f"No founder has an integer allele at each of {listed(loci)}; mutation needs one.")
    notices = table.notices
    if not whole.all():
        men = counted(int(table.counts[~whole].sum()), "man", "men")
        notices += (f"Founders: left out {men} with an intermediate, duplicated or null allele.",)
    return Haplotypes(tuple(loci), table.alleles[whole], table.counts[whole], notices=notices)


def check_default_loci(loci: Sequence[str]) -> None:
    if others := [locus for locus in loci if locus not in PAPER_LOCI]:
        raise InputError(
            f"The default founders have only the paper's loci. For {listed(others)}, give founders."
        )


def draw_founders(men: int, loci: Sequence[str], table: Haplotypes | None, rng: np.random.Generator) -> Ints:
    """Draw founders from a table, with replacement, or else from the default model."""
    if table is not None:
        return table.alleles[rng.choice(table.types, men, p=table.frequencies)]
    check_default_loci(loci)
    return default_model().sample(men, rng)[:, [PAPER_LOCI.index(locus) for locus in loci]]
