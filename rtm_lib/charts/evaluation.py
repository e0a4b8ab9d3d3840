"""Charts of a user's own case, and of a user's own table of LRs."""

import altair as alt
import numpy as np
import pandas as pd

from rtm_lib.charts.theme import DASHED, GREY, PRIOR, TICKS, Chart, by_method, data, finish, tips


def case_lrs(table: pd.DataFrame) -> Chart:
    """Each method's LR on a logarithmic axis, from `CaseResult.table`. An LR of 0, or none, has no point."""
    methods = list(table["method"].unique())
    shown = table[np.isfinite(table["log10_lr"])].drop_duplicates(["method", "log10_lr"])
    styles = {name: channel.legend(None) for name, channel in by_method(methods, "shape").items()}
    top = max([1, *np.ceil(shown["log10_lr"] + 0.05)])
    chart = alt.Chart(data(shown, ["method", "log10_lr", "lr"]), width=520, height=24 * len(methods))
    chart = chart.mark_point(filled=True, size=110, opacity=0.9).encode(
        x=alt.X("log10_lr:Q", title="log₁₀ LR (orders of magnitude)")
        .scale(domainMax=top)
        .axis(tickCount=min(int(top), 6), format=TICKS),
        y=alt.Y("method:N", title=None).scale(domain=methods).axis(grid=True),
        tooltip=tips("method", lr="LR"),
        **styles,
    )
    return finish(chart, "The likelihood ratio that each method gives, on a logarithmic scale.")


def _corners(steps: pd.DataFrame) -> pd.DataFrame:
    """The ends of each step of a PAV curve. An infinite calibrated LR is drawn at the edge of the range."""
    finite = steps[np.isfinite(steps["log10_lr"])]
    ends = finite.groupby(["method", "calibrated"], sort=False)["log10_lr"].agg(["min", "max"]).reset_index()
    corners = ends.melt(["method", "calibrated"], value_name="log10_lr").sort_values("log10_lr")
    values = np.concatenate(
        [[0], corners["log10_lr"], corners["calibrated"][np.isfinite(corners["calibrated"])]]
    )
    return corners.assign(calibrated=corners["calibrated"].clip(values.min() - 0.5, values.max() + 0.5))


def ece_and_pav(curves: pd.DataFrame, steps: pd.DataFrame) -> Chart:
    """ECE by prior before and after calibration, and the calibration itself."""
    styles = by_method(curves["method"], "strokeDash")
    base = alt.Chart(
        data(curves, ["method", "log10_prior_odds", "ece", "potential_score", "prior_uncertainty"])
    )
    base = base.encode(x=alt.X("log10_prior_odds:Q", title=PRIOR))
    neutral = base.mark_line(color=GREY, strokeWidth=1).encode(y="prior_uncertainty:Q", detail="method:N")
    panels = [
        (
            neutral
            + base.mark_line().encode(
                y=alt.Y(f"{field}:Q", title="bits"), tooltip=tips("method", **{field: "bits"}), **styles
            )
        ).properties(title=alt.Title(title, subtitle="Grey: every LR is 1"))
        for field, title in (("ece", "ECE"), ("potential_score", "ECE after PAV calibration"))
    ]
    base = alt.Chart(data(_corners(steps))).encode(x=alt.X("log10_lr:Q", title="stated log₁₀ LR"))
    ideal = base.mark_line(color=GREY, strokeWidth=1, strokeDash=DASHED).encode(y="log10_lr:Q")
    pav = base.mark_line().encode(
        y=alt.Y("calibrated:Q", title="calibrated log₁₀ LR"),
        tooltip=tips("method", calibrated="calibrated"),
        **styles,
    )
    subtitle = ["Grey: perfect calibration", "0 and infinity are drawn at the edges"]
    panels.append((ideal + pav).properties(title=alt.Title("PAV", subtitle=subtitle)))
    chart = alt.concat(*(panel.properties(width=250, height=220) for panel in panels), columns=3)
    return finish(
        chart, "Cross-entropy by prior odds before and after calibration, and the PAV curve of each method."
    )
