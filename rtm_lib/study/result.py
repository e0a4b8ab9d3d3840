"""What a study found, and its file."""

import json
import os
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from rtm_lib.errors import InputError, one_of
from rtm_lib.haplotypes.grid import read_bytes
from rtm_lib.study.comparison import standard_error
from rtm_lib.text import strict_json, write_file

FORMAT = "rare-type-match study"
FORMAT_VERSION = 1
MARK = f'{{"format": "{FORMAT}"'.encode()
SETTING = ["population", "database_size", "replicate"]
TABLES = ("results", "curves", "histograms", "costs", "populations")


def _stored(table: pd.DataFrame) -> dict[str, Any]:
    """Columns as lists. JSON has no infinity, and null already means undefined, so it is written as text."""
    spelt = {np.inf: "inf", -np.inf: "-inf"}
    floats = list(table.select_dtypes(float))
    columns = {name: table[name].tolist() for name in table}
    return {"floats": floats, "columns": columns | {c: [spelt.get(x, x) for x in columns[c]] for c in floats}}


def _restored(stored: dict[str, Any]) -> pd.DataFrame:
    columns = stored["columns"]
    return pd.DataFrame(columns | {name: np.array(columns[name], dtype=float) for name in stored["floats"]})


@dataclass(frozen=True, eq=False, repr=False)
class StudyResult:
    """Tidy tables, each with the columns `population`, `database_size` and `replicate`.

    `results` has one row per method, at even prior odds. `curves` has ECE and its parts by prior,
    `histograms` the LRs of match cases, and `costs` each database's Cllr. `populations` describes each
    population. `parameters` records the request, and `notices` what the reader should know.
    """

    results: pd.DataFrame
    curves: pd.DataFrame
    histograms: pd.DataFrame
    costs: pd.DataFrame
    populations: pd.DataFrame
    parameters: dict[str, Any]
    notices: tuple[str, ...] = ()

    def difference(self, first: str, second: str) -> pd.DataFrame:
        """In each setting, the first method's Cllr less the second's, with its paired standard error."""
        names = tuple(self.results["method"].unique())
        costs = self.costs.pivot(index=[*SETTING, "database"], columns="method", values="cllr")
        gaps = costs[one_of("A method", first, names)] - costs[one_of("A method", second, names)]
        table = gaps.groupby(SETTING).agg(
            difference="mean", difference_se=lambda x: standard_error(x.to_numpy())
        )
        return self.populations[SETTING].join(table, on=SETTING)

    @property
    def spread(self) -> pd.DataFrame:
        """The mean and the standard deviation of Cllr, and of its ratio to EB, over replicate populations."""
        groups = self.results.groupby(["population", "database_size", "method"], sort=False)
        statistics = {
            f"{column}_{name}": (column, function)
            for column in ("cllr", "ratio_to_eb")
            for name, function in (("mean", "mean"), ("sd", "std"), ("min", "min"), ("max", "max"))
        }
        return groups.agg(replicates=("cllr", "size"), **statistics).reset_index()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write everything as JSON, with a format version."""
        head = {"format": FORMAT, "format_version": FORMAT_VERSION, "parameters": self.parameters}
        tables = {name: _stored(getattr(self, name)) for name in TABLES}
        write_file(
            path, strict_json(head | {"notices": self.notices, "tables": tables}, indent=None) + "\n", MARK
        )

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "StudyResult":
        """Read a file that `save` or `rtm study --out` wrote."""
        content = read_bytes(path)
        try:
            stored = json.loads(content)
            if (stored["format"], version := stored["format_version"]) == (FORMAT, FORMAT_VERSION):
                tables = {name: _restored(stored["tables"][name]) for name in TABLES}
                return cls(**tables, parameters=stored["parameters"], notices=tuple(stored["notices"]))
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(
                f"{path} is damaged, or is not a study saved by rtm study --out: {error}"
            ) from None
        raise InputError(f"{path} has format version {version}; upgrade rare-type-match to read it.")

    def _overview(self) -> pd.DataFrame:
        labels = [label for label in SETTING if label == "population" or self.results[label].nunique() > 1]
        return self.results[[*labels, "method", "cllr", "cllr_se", "ratio_to_eb", "reliability_loss"]]

    def __repr__(self) -> str:
        return "\n".join(
            [self._overview().to_string(index=False, float_format="{:.4g}".format), *self.notices]
        )

    def _repr_html_(self) -> str:
        return self._overview().to_html(index=False, float_format="{:.4g}".format, border=0)
