"""An evaluated case, as data, as text and as a page."""

import math
import os
import textwrap
from dataclasses import dataclass
from typing import Any

import pandas as pd

from rtm_lib.casework import page
from rtm_lib.methods.base import brief
from rtm_lib.text import counted, printable

CAVEAT = (
    "The methods assume that, if the suspect is not the source, the source is an unrelated man from the "
    "database's population. Close paternal relatives usually share a profile. This software is not validated "
    "for casework."
)
_GROUPS = {"count": "Count-based", "spectrum": "Spectrum-based", "allele": "Allele-based"}
_OTHERS = "Not in the paper"


def format_lr(lr: float) -> str:
    """An LR for reading.

    >>> [format_lr(x) for x in (6.5, 5000.98, 3.4e9, math.nan)]
    ['6.5', '5,001', '3.4e+09', 'none']
    """
    return "none" if math.isnan(lr) else f"{lr:,.0f}" if 1000 <= lr < 1e7 else f"{lr:.4g}"


def _statistics(statistics: dict[str, Any]) -> str:
    """The statistics that fit on a line or two; JSON has them all."""
    bulky = (
        "loci",
        "centres",
        "dispersions",
        "weights",
        "tables",
        "bic_by_clusters",
        "subpopulation_posterior",
    )
    shown = {key: value for key, value in statistics.items() if key not in bulky}
    if "loci" in statistics:
        shown["loci"] = len(statistics["loci"])
    if posterior := statistics.get("subpopulation_posterior"):
        shown["likeliest cluster"] = (
            f"{posterior.index(max(posterior)) + 1} (probability {max(posterior):.2f})"
        )
    return "; ".join(f"{key} = {brief(value)}" for key, value in shown.items())


def _heading(profile: dict[str, Any]) -> str:
    if profile["count"] is None:
        return f"{profile['name']}: not typed"
    men, loci = counted(profile["n"], "man", "men"), counted(len(profile["alleles"]), "locus", "loci")
    return f"{profile['name']}: seen {counted(profile['count'], 'time')} among {men}, at {loci}"


def _spelt(profile: dict[str, Any]) -> str:
    return " ".join(f"{locus}={allele}" for locus, allele in profile["alleles"].items())


def _readable(profile: dict[str, Any]) -> pd.DataFrame:
    rows = [
        (_GROUPS.get(x["group"], _OTHERS), name, format_lr(x["lr"]), _statistics(x["statistics"]), x["note"])
        for name, x in profile["methods"].items()
    ]
    order = [*_GROUPS.values(), _OTHERS]
    rows.sort(key=lambda row: order.index(row[0]))
    return pd.DataFrame(rows, columns=["Group", "Method", "LR", "Statistics", "Note"])


@dataclass(frozen=True, eq=False, repr=False)
class CaseResult:
    """The LRs of one or more profiles, with what was read and what was set aside.

    Each of `profiles` has `name`, `count`, `n`, `alleles` and `methods`; each method has `lr`, `log10_lr`,
    `statistics` and `note`. `n` and `loci` are those of the most complete profile.
    """

    n: int
    loci: tuple[str, ...]
    notices: tuple[str, ...]
    profiles: tuple[dict[str, Any], ...]
    inputs: dict[str, dict[str, str]]
    seed: int

    @property
    def table(self) -> pd.DataFrame:
        """One row per profile and method."""
        return pd.DataFrame(
            {"name": profile["name"], "count": profile["count"], "n": profile["n"], "method": method}
            | entry
            | {"statistics": _statistics(entry["statistics"])}
            for profile in self.profiles
            for method, entry in profile["methods"].items()
        )

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """Write one self-contained HTML page."""
        from rtm_lib.charts import case_lrs  # Altair is slow to import, and only a report needs it.

        inputs = pd.DataFrame(self.inputs).T.reset_index().set_axis(["Input", "Name", "SHA-256"], axis=1)
        body = [
            page.element("p", CAVEAT, "caveat"),
            page.element("h2", "Likelihood ratios"),
            page.figure(case_lrs(self.table)),
            self._repr_html_(),
            page.element("h2", "What was converted or set aside"),
            page.bullets(self.notices or ["Nothing."]),
            page.element("h2", "Inputs"),
            page.element(
                "p", "A file's checksum is that of its bytes; any other is that of the table as read."
            ),
            page.table(inputs),
            page.element("p", f"Seed {self.seed}."),
        ]
        page.save(path, "Y-STR match: likelihood ratios", body)

    def _repr_html_(self) -> str:
        return "\n".join(
            page.element("h4", _heading(profile))
            + page.element("p", _spelt(profile))
            + page.table(_readable(profile))
            for profile in self.profiles
        )

    def __repr__(self) -> str:
        def wrapped(text: str, first: str = "") -> list[str]:
            return textwrap.wrap(
                printable(text), 100, initial_indent=first, subsequent_indent=" " * len(first)
            )

        lines: list[str] = []
        for profile in self.profiles:
            lines += [printable(_heading(profile)), *wrapped(_spelt(profile))]
            table = _readable(profile)
            width = table["Method"].str.len().max()
            for group, rows in table.groupby("Group", sort=False):
                lines += ["", f"{group:<{width + 11}}LR"]
                for _, method, lr, statistics, note in rows.itertuples(index=False):
                    lines += wrapped(statistics or "-", f"  {method:<{width}} {lr:>10}   ")
                    lines += wrapped(note, " " * (width + 16))
            lines.append("")
        return "\n".join(lines + wrapped(CAVEAT))
