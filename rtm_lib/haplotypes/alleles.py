"""From the text of a cell to an allele label, and from a label to an integer code.

A plain repeat number is its own code. Every other allele (13.2, 11,14, the null allele 0) is coded
by a hash of its label, far below any repeat number, so two tables agree on codes without meeting.
"""

import hashlib
import re

import numpy as np
from numpy.typing import NDArray

from rtm_lib.errors import InputError
from rtm_lib.haplotypes.loci import DIFFERENCE, FULL, KIT_LOCI, MULTI_COPY, SHORT

NULL = "0"
MISSING = np.iinfo(np.int64).min
_LABELS_BELOW = -(2**32)
_MISSING_WORDS = {"", "NA", "N/A", "N.A.", "#N/A", "<NA>", "NAN", "NONE", "ND", "N.D.", "?", ".", "OL"}
_DASHES = "-\u2010\u2011\u2012\u2013\u2014\u2212"
_SEPARATORS = re.compile(rf"[,;/|\s{re.escape(_DASHES)}]+")
_NUMBER = re.compile(r"[0-9]+(\.[0-9]*)?")
_SCIENTIFIC = re.compile(r"[0-9]\.[0-9]+[Ee]\+0[01]")
_DECIMAL_COMMA = re.compile(r"(?<![.0-9])([0-9]+),([0-4]|00|[0-9]{6,})(?![.0-9])")
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d|\d+[/.]\d+[/.]\d{4}|(?<![a-z])(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.I
)
#: Generous bounds on repeat numbers. Those of DYS389 keep its two conventions apart.
_PLAUSIBLE = {SHORT: (5, 20), FULL: (23, 42), DIFFERENCE: (8, 22)}
_PLAUSIBLE_ELSEWHERE = (4, 70)


def is_missing(text: str) -> bool:
    """Whether a cell says that there is no result. An off-ladder call (OL) names no allele."""
    return text.strip(_DASHES).upper() in _MISSING_WORDS


def _numbers(text: str) -> list[float] | None:
    if _SCIENTIFIC.fullmatch(text):
        return [float(text)]
    # No kit locus has an allele below 5, so "13,2" can only be 13.2.
    pieces = _SEPARATORS.split(_DECIMAL_COMMA.sub(r"\1.\2", text).strip(",; "))
    return [float(piece) for piece in pieces] if all(map(_NUMBER.fullmatch, pieces)) else None


def looks_like_allele(text: str) -> bool:
    """Whether a cell holds one or more small numbers."""
    numbers = _numbers(text)
    return numbers is not None and max(numbers) < 100


def _check(number: float, locus: str) -> None:
    if abs(number - round(number, 1)) > 1e-4:
        hint = " A spreadsheet may have read two alleles as one decimal." if locus in MULTI_COPY else ""
        raise InputError(f"an allele has one decimal at most.{hint}")
    low, high = _PLAUSIBLE.get(locus, _PLAUSIBLE_ELSEWHERE)
    if number == 0 or low <= number < high + 1:
        return
    hint = {
        FULL: f" {FULL} includes {SHORT}; if that was already subtracted, name it {DIFFERENCE}.",
        DIFFERENCE: f" {DIFFERENCE} is {FULL} less {SHORT}; name a full-length value {FULL}.",
        SHORT: f" Are {SHORT} and {FULL} swapped?",
    }.get(locus, "")
    raise InputError(f"that is implausible for {locus}, whose alleles lie from {low} to {high}.{hint}")


def _join(numbers: list[float], locus: str) -> str:
    peaks = sorted(round(number, 1) for number in numbers if number)
    if not peaks:
        return NULL
    if len(set(peaks)) == 1:
        # Identical copies show as one peak, which laboratories write either once or twice.
        peaks = peaks[:1] * (2 if locus in MULTI_COPY else 1)
    return ",".join(f"{peak:.10g}" for peak in peaks)


def label_of(text: str, locus: str) -> str | None:
    """The one spelling of the allele in a cell, or None if it is missing.

    >>> [label_of(text, "DYS385") for text in ("14-11", "11/14", "14", "--")]
    ['11,14', '11,14', '14,14', None]
    >>> [label_of(text, "DYS438") for text in ("09", "14.0", "13,2", "32.200000000000003")]
    ['9', '14', '13.2', '32.2']
    """
    if is_missing(text):
        return None
    if text.lower() == "null":
        return NULL
    numbers = _numbers(text)
    if locus not in KIT_LOCI:
        exact = numbers is not None and all(abs(x - round(x, 1)) < 1e-4 and x < 1e9 for x in numbers)
        return _join(numbers, locus) if numbers and exact else text
    if _DATE.search(text):
        raise InputError("that is a date. A spreadsheet may have converted it; format the column as text.")
    if numbers is None:
        if any(map(is_missing, re.split(r"[,;/]\s*", text.strip(",;/")))):
            return None
        raise InputError("that is not an allele. Write a number such as 14 or 13.2, or NA if it is missing.")
    for number in numbers:
        _check(number, locus)
    return _join(numbers, locus)


def subtract(full: str | None, short: str | None) -> str | None:
    """The label of DYS389II.I from those of DYS389II and DYS389I; None if they do not decide it.

    >>> subtract("29", "13"), subtract("30,31", "13"), subtract("28,29", "12,13")
    ('16', '17,18', '16')
    """
    if full == NULL:
        return NULL
    if full is None or short is None or short == NULL:
        return None
    long, brief = (np.array(label.split(","), dtype=float) for label in (full, short))
    if len(long) != len(brief) and min(len(long), len(brief)) > 1:
        return None
    differences = (long - brief).tolist()
    if not all(_PLAUSIBLE[DIFFERENCE][0] <= x < _PLAUSIBLE[DIFFERENCE][1] + 1 for x in differences):
        raise InputError(f"{FULL} = {full} less {SHORT} = {short} is implausible for {DIFFERENCE}.")
    return _join(differences, DIFFERENCE)


def code_of(label: str | None) -> int:
    """The integer that stands for a label."""
    if label is None:
        return int(MISSING)
    if label != NULL and re.fullmatch(r"[0-9]{1,9}", label):
        return int(label)
    digest = hashlib.blake2b(label.encode(), digest_size=7).digest()
    return _LABELS_BELOW - 1 - int.from_bytes(digest, "big")


def is_repeat_number(codes: NDArray[np.int64]) -> NDArray[np.bool_]:
    """Which codes are plain integer alleles."""
    return codes > _LABELS_BELOW
