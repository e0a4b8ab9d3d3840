"""The file of a saved population: one comment line of JSON, then a CSV table with a count column."""

import csv
import io
import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from rtm_lib.errors import InputError
from rtm_lib.haplotypes.grid import read_bytes
from rtm_lib.haplotypes.loci import standard_name
from rtm_lib.haplotypes.table import Haplotypes
from rtm_lib.text import strict_json, write_file

FORMAT_VERSION = 1
_ADVICE = "Delete its first line to read it as a plain table."
MARK = b"# rare-type-match population {"


def is_stored_population(source: object) -> bool:
    """Whether `source` is the path of a file that starts as `save_haplotypes` starts one."""
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(path := os.path.expanduser(source)):
        return False
    try:
        with open(path, "rb") as file:
            return file.read(len(MARK) + 3).removeprefix(b"\xef\xbb\xbf").startswith(MARK)
    except OSError:
        return False


def save_haplotypes(path: str | os.PathLike[str], table: Haplotypes, facts: dict[str, Any]) -> None:
    """Write integer haplotypes, with `facts` about their origin."""
    head = strict_json({"format_version": FORMAT_VERSION, "men": table.n, **facts}, indent=None)
    body = table.to_frame().to_csv(index=False, lineterminator="\n")
    write_file(path, f"{MARK.decode()[:-1]}{head}\n{body}", MARK)


def load_haplotypes(path: Any) -> tuple[Haplotypes, dict[str, Any]]:
    """The table and the facts. Simulated alleles have no bounds, so no allele is implausible here."""
    name = Path(path).name
    if not is_stored_population(path):
        read_bytes(path)
        raise InputError(f"{name} is not a population saved by rtm simulate.")
    try:
        head, _, body = read_bytes(path).decode("utf-8-sig").partition("\n")
        facts = json.loads(head[len(MARK) - 1 :])
        version, men = facts["format_version"], facts["men"]
        if version == FORMAT_VERSION:
            header, *rows = filter(None, csv.reader(io.StringIO(body)))
            numbers = np.array(rows, dtype=np.int64)
            loci = [standard_name(locus) for locus in header[:-1]]
            table = Haplotypes.from_rows(numbers[:, :-1], loci, numbers[:, -1])
    except (ValueError, KeyError, IndexError, OverflowError, csv.Error) as error:
        raise InputError(f"The saved population {name} is damaged or edited ({error}). {_ADVICE}") from None
    if version != FORMAT_VERSION:
        raise InputError(f"{name} has format version {version}; upgrade rare-type-match to read it.")
    if table.n != men:
        raise InputError(
            f"{name} should hold {men:,} men but holds {table.n:,}: it was cut short or edited. " + _ADVICE
        )
    return table, facts
