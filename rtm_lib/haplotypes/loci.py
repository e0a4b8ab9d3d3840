"""The loci that we know, and the ways in which laboratories spell them."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from rtm_lib.errors import InputError

#: The paper's ten loci, with their mutation rates per meiosis.
MUTATION_RATES = {
    "DYS19": 0.00224,
    "DYS389I": 0.00293,
    "DYS389II.I": 0.00119,
    "DYS390": 0.00211,
    "DYS391": 0.00245,
    "DYS392": 0.00052,
    "DYS393": 0.00105,
    "DYS437": 0.00122,
    "DYS438": 0.00037,
    "DYS439": 0.00545,
}
PAPER_LOCI = tuple(MUTATION_RATES)
MAX_LOCI = 200

SHORT, FULL, DIFFERENCE = "DYS389I", "DYS389II", "DYS389II.I"
MULTI_COPY = ("DYS385", "DYF387S1")
#: Every locus of PowerPlex Y23, Yfiler and Yfiler Plus.
KIT_LOCI = (
    *PAPER_LOCI,
    FULL,
    *MULTI_COPY,
    *(f"DYS{number}" for number in (448, 449, 456, 458, 460, 481, 518, 533, 549, 570, 576, 627, 635, 643)),
    "YGATAH4",
)


class Column(NamedTuple):
    """What a column holds: a locus, or one copy (`part` a or b) of a multi-copy locus."""

    locus: str
    part: str = ""


def squash(name: str) -> str:
    """A name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name).upper()


_SPELLINGS = {squash(locus): Column(locus) for locus in KIT_LOCI} | {
    "GATAH4": Column("YGATAH4"),
    "DYS394": Column("DYS19"),
    "DYS19394": Column("DYS19"),
    "DYS3891": Column(SHORT),
    "DYS3892": Column(FULL),
    "DYS38921": Column(DIFFERENCE),
    "DYS389B": Column(DIFFERENCE),
}
for _locus in MULTI_COPY:
    _SPELLINGS[_locus + "AB"] = _SPELLINGS[_locus + "III"] = Column(_locus)
    for _part, _endings in (("a", "A1I"), ("b", ("B", "2", "II"))):
        _SPELLINGS |= {_locus + ending: Column(_locus, _part) for ending in _endings}


def recognise(name: str) -> Column | None:
    """The kit locus that a column name spells, if any.

    >>> recognise("R_Y_GATA_H4").locus, recognise("dys389 ii").locus, recognise("DYS389")
    ('YGATAH4', 'DYS389II', None)
    """
    without_dye = re.sub(r"^[BGYRPO][_\- ]", "", name, flags=re.IGNORECASE)
    return _SPELLINGS.get(squash(name)) or _SPELLINGS.get(squash(without_dye))


def standard_name(name: str) -> str:
    """The name under which a locus is used: DYS389II is always used as DYS389II.I."""
    column = recognise(name)
    if column is None:
        return name.strip()
    return DIFFERENCE if column.locus == FULL else column.locus


def in_order(loci: Iterable[str]) -> tuple[str, ...]:
    """The paper's loci, the other kit loci, then the rest. DL-mix's search depends on the order."""
    return tuple(sorted(set(loci), key=lambda x: (KIT_LOCI.index(x) if x in KIT_LOCI else MAX_LOCI, x)))


def parse_loci(loci: str | Sequence[str]) -> tuple[str, ...]:
    """Standard names from a list, or from text such as `DYS19,DYS390` or `paper`."""
    names: list[str] = []
    for item in [loci] if isinstance(loci, str) else loci:
        for name in filter(None, map(str.strip, str(item).split(","))):
            names += PAPER_LOCI if name.lower() == "paper" else [standard_name(name)]
    unique = tuple(dict.fromkeys(names))
    if not unique:
        raise InputError("The list of loci is empty.")
    if len(unique) > MAX_LOCI:
        raise InputError(f"{len(unique):,} loci were asked for; the limit is {MAX_LOCI}.")
    return unique
