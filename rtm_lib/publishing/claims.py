"""The paper's empirical claims, each with a verdict computed from a study."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from rtm_lib.study.result import StudyResult
from rtm_lib.text import listed

GROUPS = ("count", "spectrum", "allele")
#: Whether the claim holds, and the figures that decide it.
Finding = tuple[bool, str]


class Untestable(Exception):
    """The study lacks the methods or the populations that a claim is about."""


class View(NamedTuple):
    """One population's rows for the paper's methods, and all its rows."""

    rows: pd.DataFrame
    curves: pd.DataFrame
    everyone: pd.DataFrame

    def of(self, group: str, column: str) -> pd.Series:
        if (values := self.rows.loc[self.rows["group"] == group, column].dropna()).empty:
            raise Untestable(f"needs a {group}-based method with a value")
        return values

    def span(self, column: str) -> float:
        if len(self.rows) < 2:
            raise Untestable("needs two methods")
        return self.rows[column].max() - self.rows[column].min()


def _ordered(column: str, *groups: str, each: bool) -> Callable[[View], Finding]:
    """The groups rise in this order: method by method if `each`, and otherwise on average."""

    def test(view: View) -> Finding:
        values = [view.of(group, column) for group in groups]
        low, high = ([getattr(x, end if each else "mean")() for x in values] for end in ("min", "max"))
        shown = [
            f"{g} {a:.3g}" + (f" to {b:.3g}" if f"{a:.3g}" != f"{b:.3g}" else "")
            for g, a, b in zip(groups, low, high, strict=True)
        ]
        # Equal values that differ by rounding are no order.
        return all(top < bottom * (1 - 1e-9) for top, bottom in zip(high, low[1:], strict=False)), "; ".join(
            shown
        )

    return test


def _bell_shaped(view: View) -> Finding:
    curves = view.curves.pivot(index="log10_prior_odds", columns="method", values="ece")
    rising = curves.diff().iloc[1:] > 0
    bells = rising.iloc[0] & ~rising.iloc[-1] & ((rising != rising.shift()).iloc[1:].sum() == 1)
    return bool(bells.all()), f"{bells.sum()} of {len(bells)} curves have a single peak"


def _similar_potential(view: View) -> Finding:
    spread = view.span("potential_score") / view.rows["potential_score"].min()
    return spread < 0.1, f"the largest is {spread:.1%} above the smallest"


def _reliability_decides(view: View) -> Finding:
    loss, potential = view.span("reliability_loss"), view.span("potential_score")
    return loss > potential, f"reliability loss spans {loss:.2g} bits, and potential score {potential:.2g}"


def _resolution_near_entropy(view: View) -> Finding:
    gap = (view.curves["prior_uncertainty"] - view.curves["resolution"]).max()
    return gap < 0.05, f"the largest gap is {gap:.2g} bits"


def _benchmark_stands_apart(view: View) -> Finding:
    least, span = view.rows["coarseness"].min(), view.span("coarseness")
    return least > span, f"the nearest method is {least:.2g} bits from EB; the methods span {span:.2g}"


def _stable_ranking(view: View) -> Finding:
    if view.rows["group"].nunique() < 2:
        raise Untestable("needs two groups")
    ranks = view.curves.pivot_table("ece", "log10_prior_odds", "group").rank(axis=1)
    changed = ranks.index[(ranks != ranks.loc[0.0]).any(axis=1)]
    if changed.empty:
        return True, "it is the same at every prior drawn"
    nearest = changed[np.abs(changed).argmin()]
    return abs(nearest) > 2, f"the nearest change is at log₁₀ odds {nearest:g}"


def _misleading(view: View) -> Finding:
    least = view.everyone.set_index("method")["least_log10_lr"]
    return bool(least.min() > 2), f"the smallest LR is {10 ** least.min():.3g}, from {least.idxmin()}"


def _allele_above(column: str, *others: str) -> Callable[[View], Finding]:
    def test(view: View) -> Finding:
        allele, rest = view.of("allele", column).min(), max(view.of(group, column).max() for group in others)
        return allele > rest, f"allele-based at least {allele:.3f}; the others at most {rest:.3f}"

    return test


def _defence_dominates(view: View) -> Finding:
    return bool(view.rows["hd_share"].min() > 0.5), f"the smallest share is {view.rows['hd_share'].min():.0%}"


def _rises_with_rmp(rows: pd.DataFrame) -> Finding:
    if rows["population"].nunique() < 3:
        raise Untestable("needs three populations")
    ranks = rows.groupby("method")[["cllr", "rmp"]].rank().assign(method=rows["method"])
    weakest = ranks.groupby("method").corr().xs("cllr", level=1)["rmp"].min()
    return weakest > 0.8, f"the weakest rank correlation is {weakest:.2f}"


def _size_over_vrs(rows: pd.DataFrame) -> Finding:
    grid = rows.pivot_table("cllr", "size", "vrs", "median")
    if min(grid.count().max(), grid.count(axis=1).max()) < 2:
        raise Untestable("needs two sizes at one VRS, and two VRS values at one size")
    size, vrs = ((grid.max(axis=axis) / grid.min(axis=axis)).max() for axis in (0, 1))
    return size > vrs, f"size changes the median Cllr up to {size:.3g}-fold, and VRS up to {vrs:.3g}-fold"


_BY_COST = ("spectrum", "count", "allele")
_IN_EACH: dict[str, Callable[[View], Finding]] = {
    "ECE is a bell-shaped curve of the prior": _bell_shaped,
    "Potential scores are alike (within 10%)": _similar_potential,
    "Methods differ mainly in reliability loss": _reliability_decides,
    "Resolution is almost the prior entropy (within 0.05 bits)": _resolution_near_entropy,
    "In coarseness, the methods are closer to each other than to EB": _benchmark_stands_apart,
    "Coarseness rises from count to spectrum to allele methods, on average": _ordered(
        "coarseness", *GROUPS, each=False
    ),
    "Cllr rises from spectrum to count to allele methods, on average": _ordered(
        "cllr", *_BY_COST, each=False
    ),
    "That order of Cllr holds method by method": _ordered("cllr", *_BY_COST, each=True),
    "Reliability loss has the same order, on average": _ordered("reliability_loss", *_BY_COST, each=False),
    "The groups' order is stable over priors (log₁₀ odds within ±2)": _stable_ranking,
    "Every match gets an LR above 100": _misleading,
    "Allele methods separate matches better than spectrum methods (D)": _allele_above(
        "directional_distance", "spectrum"
    ),
    "Most of Cllr comes from cases under hd": _defence_dominates,
    "That share is largest for allele methods": _allele_above("hd_share", "count", "spectrum"),
}
_ACROSS: dict[str, Callable[[pd.DataFrame], Finding]] = {
    "Cllr rises with the random match probability (rank correlation above 0.8)": _rises_with_rmp,
    "Population size matters more than VRS": _size_over_vrs,
}


def _in_each(test: Callable[[View], Finding], views: dict[str, View], focus: str) -> tuple[str, str]:
    findings = {name: test(view) for name, view in views.items()}
    failing = [name for name, (holds, _) in findings.items() if not holds]
    evidence = f"In {focus}: {findings[focus][1]}."
    if 0 < len(failing) < len(views):
        return (
            f"Holds in {len(views) - len(failing)} of {len(views)}",
            f"{evidence} Fails in {listed(failing)}.",
        )
    return "Does not hold" if failing else "Holds", evidence


def verdicts(study: StudyResult, focus: str) -> pd.DataFrame:
    """One row per claim, with its verdict over all populations and the evidence from the `focus` one."""
    rows, curves = (table[table["group"].isin(GROUPS)] for table in (study.results, study.curves))
    views = {
        name: View(*(table[table["population"] == name] for table in (rows, curves, study.results)))
        for name in study.populations["population"]
    }
    table = []
    for claim in [*_IN_EACH, *_ACROSS]:
        try:
            if rows.empty:
                raise Untestable("needs one of the paper's methods")
            if claim in _IN_EACH:
                table.append((claim, *_in_each(_IN_EACH[claim], views, focus)))
            else:
                holds, evidence = _ACROSS[claim](
                    rows.merge(study.populations[["population", "size", "vrs", "rmp"]])
                )
                table.append(
                    (claim, "Holds" if holds else "Does not hold", f"{evidence[0].upper()}{evidence[1:]}.")
                )
        except Untestable as reason:
            table.append((claim, "Not tested", f"It {reason}."))
    return pd.DataFrame(table, columns=["Claim", "Verdict", "Evidence"])
