"""The figures of a study. Each takes a table of a `StudyResult`; `focus` is the population shown first."""

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from rtm_lib.charts.theme import (
    DASHED,
    GREY,
    HYPOTHESES,
    PRIOR,
    TICKS,
    Chart,
    by_method,
    chooser,
    data,
    finish,
    tips,
)

_CHOSEN = "datum.population == shown"
_RATIO = "Cllr ÷ Cllr of EB"


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    """Where a population occurs with several database sizes or replicates, name those too."""
    label = table["population"]
    for column, prefix in (("database_size", " n="), ("replicate", " #")):
        if table.groupby("population")[column].nunique().max() > 1:
            label = label + prefix + table[column].astype(str)
    return table.assign(population=label)


def _populations(table: pd.DataFrame) -> list[str]:
    return list(table["population"].unique())


def _selector(table: pd.DataFrame, focus: str | None) -> list[Any]:
    control = chooser("shown", _populations(table), focus, "Population")
    return [
        control if len(_populations(table)) > 1 else alt.param(name="shown", value=_populations(table)[0])
    ]


def _with_bars(results: pd.DataFrame) -> pd.DataFrame:
    ratio, error = results["ratio_to_eb"], 2 * results["ratio_to_eb_se"].fillna(0)
    return results.assign(low=ratio - error, high=ratio + error)


def _bits(field: str, **scale: Any) -> alt.Y:
    return alt.Y(f"{field}:Q", title="bits").scale(**scale).axis(format=TICKS, tickCount=5)


def _by_prior(curves: pd.DataFrame, titles: dict[str, str]) -> list[Chart]:
    styles = by_method(curves["method"], "strokeDash")
    base = alt.Chart(width=290, height=190).transform_filter(_CHOSEN).mark_line(strokeWidth=1.8)
    return [
        base.encode(
            x=alt.X("prior:Q", title=PRIOR),
            y=alt.Y("ratio:Q", title="ratio (log scale)")
            .scale(type="log", nice=False)
            .axis(format=TICKS, tickCount=4)
            if field == "ratio"
            else _bits(field),
            tooltip=tips("method", prior=PRIOR, **{field: title}),
            **styles,
        ).properties(title=title)
        for field, title in titles.items()
    ]


def ece_curves(curves: pd.DataFrame, focus: str | None = None) -> Chart:
    """ECE, potential score, reliability loss and the ratio to EB, by prior odds."""
    table = _labelled(curves).rename(
        columns={"log10_prior_odds": "prior", "potential_score": "potential", "reliability_loss": "loss"}
    )
    table["ratio"] = table["ece"] / table["posterior_uncertainty"]
    titles = {
        "ece": "ECE",
        "potential": "Potential score",
        "loss": "Reliability loss",
        "ratio": "ECE ÷ ECE of EB",
    }
    chart = alt.concat(
        *_by_prior(table, titles), columns=2, data=data(table, ["population", "method", "prior", *titles])
    )
    return finish(
        chart,
        "Four panels of curves over the prior odds, one per method: " + ", ".join(titles.values()),
        *_selector(table, focus),
    )


def resolution_curves(curves: pd.DataFrame, focus: str | None = None) -> Chart:
    """Resolution against the prior entropy, and the share of that entropy that is left."""
    table = _labelled(curves).rename(columns={"log10_prior_odds": "prior", "prior_uncertainty": "entropy"})
    table["share"] = 100 * table["resolution"] / table["entropy"]
    resolution, share = _by_prior(
        table, {"resolution": "Resolution; prior entropy in grey", "share": "Resolution ÷ prior entropy"}
    )
    entropy = alt.Chart().transform_filter(_CHOSEN).mark_line(color=GREY, strokeWidth=8, opacity=0.35)
    panels = (
        entropy.encode(x="prior:Q", y=alt.Y("mean(entropy):Q", title="bits")) + resolution,
        share.encode(y=alt.Y("share:Q", title="per cent").scale(zero=False)),
    )
    chart = alt.concat(
        *panels,
        columns=2,
        data=data(table, ["population", "method", "prior", "resolution", "entropy", "share"]),
    )
    return finish(
        chart,
        "Each method's resolution and the prior entropy over the prior odds, and their ratio.",
        *_selector(table, focus),
    )


def coarseness_matrix(results: pd.DataFrame, focus: str | None = None) -> Chart:
    """The coarseness of each method less that of each other, at even odds."""
    table = _labelled(results)[["population", "method", "potential_score"]]
    pairs, methods = (
        table.merge(table, on="population", suffixes=("", "_other")),
        list(table["method"].unique()),
    )
    pairs["difference"] = 1e4 * (pairs["potential_score"] - pairs["potential_score_other"])
    largest = pairs["difference"].abs().groupby(pairs["population"]).transform("max")
    pairs = pairs.assign(shade=(pairs["difference"] / largest).fillna(0), other=pairs["method_other"])
    pairs["label"] = [
        f"{x:.{2 if top < 1 else 1 if top < 10 else 0}f}"
        for x, top in zip(pairs["difference"], largest, strict=True)
    ]
    pairs["label"] = (
        pairs["label"]
        .str.replace(r"^-?0\.?0*$", "0", regex=True)
        .str.replace(r"^(-?)0\.", r"\1.", regex=True)
    )
    base = (
        alt.Chart(data(pairs, ["population", "method", "other", "difference", "shade", "label"]))
        .transform_filter(_CHOSEN)
        .encode(
            x=alt.X("other:N", title="method j", sort=methods).axis(labelAngle=-90),
            y=alt.Y("method:N", title="method i", sort=methods),
            tooltip=tips("method", "other", difference="difference (10⁻⁴ bits)"),
        )
    )
    shades = alt.Scale(domain=[-1, 0, 1], range=["#6CBEF0", "#f4f4f4", "#F0A050"], interpolate="rgb")
    cells = base.mark_rect(stroke="#fff").encode(color=alt.Color("shade:Q", scale=shades, legend=None))
    chart = (cells + base.mark_text(color="#222", fontSize=10).encode(text="label:N")).properties(
        width=480, height=28 * len(methods), title="Coarseness of i less j (10⁻⁴ bits)"
    )
    return finish(
        chart,
        "A matrix of the differences in coarseness between each pair of methods.",
        *_selector(table, focus),
    )


def _by_population(table: pd.DataFrame, y: alt.Y, **numbers: str) -> Chart:
    """Points for each method, side by side within each population."""
    names = _populations(table)
    axis = alt.Axis(
        labelAngle=0 if max(map(len, names)) < 4 or len(names) < 3 else -40, grid=True, tickBand="extent"
    )
    return (
        alt.Chart()
        .mark_point(filled=True, size=45, opacity=0.9)
        .encode(
            x=alt.X("population:N", title="population", sort=names, axis=axis).scale(
                paddingInner=0.25, paddingOuter=0.125
            ),
            xOffset=alt.XOffset("method:N", sort=list(table["method"].unique())),
            y=y,
            tooltip=tips("population", "method", **numbers),
            **by_method(table["method"], "shape"),
        )
    )


def _emphasised(points: Chart) -> Chart:
    return points.encode(
        opacity=alt.condition(f"shown == 'all' || {_CHOSEN}", alt.value(0.95), alt.value(0.15))
    )


def _highlighter(table: pd.DataFrame) -> Any:
    return chooser("shown", ["all", *_populations(table)], "all", "Population")


def cllr_by_population(results: pd.DataFrame) -> Chart:
    """Cllr, potential score and reliability loss in each population."""
    table = _labelled(results)
    # EB loses nothing but rounding, which a logarithmic axis cannot show.
    table["reliability_loss"] = table["reliability_loss"].where(table["reliability_loss"] > 1e-12)
    titles = {"cllr": "Cllr", "potential_score": "Potential score", "reliability_loss": "Reliability loss"}
    panels = [
        _emphasised(
            _by_population(
                table,
                _bits(field, type="log", nice=False, padding=8)
                .title("bits (log scale)")
                .axis(format="~e", tickCount=3),
                **{field: title},
                cllr_se="standard error of Cllr",
            )
        ).properties(width=620, height=170, title=title)
        for field, title in titles.items()
    ]
    chart = alt.concat(*panels, columns=1, data=data(table, ["population", "method", "cllr_se", *titles]))
    return finish(
        chart,
        "Cllr, potential score and reliability loss of each method in each population.",
        _highlighter(table),
    )


def hd_share(results: pd.DataFrame) -> Chart:
    """The percentage of Cllr that comes from cases under h_d, in each population."""
    table = _labelled(results).assign(share=100 * results["hd_share"])
    y = alt.Y("share:Q", title="share of Cllr from hd (per cent)").scale(zero=False)
    chart = _emphasised(_by_population(table, y, share="per cent")).properties(
        data=data(table, ["population", "method", "share"]), width=620, height=260
    )
    return finish(
        chart,
        "The share of each method's Cllr that comes from coincidental matches, by population.",
        _highlighter(table),
    )


def _ratio_axis(channel: Any) -> Any:
    return (
        channel("ratio_to_eb:Q", title=_RATIO)
        .scale(type="log", nice=False, padding=10)
        .axis(format=".3~f", tickCount=6)
    )


def _ratio_data(table: pd.DataFrame) -> dict[str, Any]:
    return data(
        table, ["population", "database_size", "method", "ratio_to_eb", "ratio_to_eb_se", "low", "high"]
    )


_RATIO_TIPS = {"ratio_to_eb": "ratio to EB", "ratio_to_eb_se": "standard error"}


def ratios_by_population(results: pd.DataFrame) -> Chart:
    """Each method's Cllr as a multiple of EB's in each population, with bars of two standard errors."""
    table = _with_bars(_labelled(results))
    points = _by_population(table, _ratio_axis(alt.Y), **_RATIO_TIPS)
    bars = points.mark_rule().encode(y=alt.Y("low:Q", title=_RATIO), y2="high:Q", shape=alt.Undefined)
    chart = alt.layer(points, bars, data=_ratio_data(table)).properties(width=620, height=300)
    return finish(
        chart, "Each method's Cllr divided by that of the benchmark, in each population, with error bars."
    )


def ratios_to_eb(results: pd.DataFrame, focus: str | None = None) -> Chart:
    """Each method's Cllr as a multiple of EB's in one population, with bars of two standard errors."""
    table = _with_bars(_labelled(results))
    methods = list(table["method"].unique())
    colour, shape = (channel.legend(None) for channel in by_method(methods, "shape").values())
    base = (
        alt.Chart(_ratio_data(table))
        .transform_filter(_CHOSEN)
        .encode(y=alt.Y("method:N", title=None, sort=methods).axis(grid=True))
    )
    x = (
        alt.X("ratio_to_eb:Q", title=f"{_RATIO} (lower is better)")
        .scale(zero=False, nice=False, padding=26)
        .axis(tickCount=6)
    )
    points = base.mark_point(filled=True, size=70, opacity=1).encode(
        x=x, color=colour, shape=shape, tooltip=tips("method", **_RATIO_TIPS)
    )
    bars = base.mark_rule(strokeWidth=2).encode(x="low:Q", x2="high:Q", color=colour)
    labels = base.mark_text(dy=-10, fontSize=10).encode(
        x="ratio_to_eb:Q", text=alt.Text("ratio_to_eb:Q", format=".3f")
    )
    chart = (points + bars + labels).properties(width=560, height=30 * len(methods))
    return finish(
        chart,
        "Each method's Cllr divided by that of the benchmark, with error bars.",
        *_selector(table, focus),
    )


def ratios_by_size(results: pd.DataFrame) -> Chart:
    """Each method's Cllr as a multiple of EB's, by database size, for one population."""
    table = _with_bars(results)
    sizes = sorted(table["database_size"].unique().tolist())
    x = (
        alt.X("database_size:Q", title="database size n (men)")
        .scale(type="log", nice=False, padding=12)
        .axis(values=sizes)
    )
    styles = by_method(table["method"], "shape")
    base = alt.Chart(_ratio_data(table)).encode(x=x, color=styles["color"])
    points = base.mark_point(filled=True, size=55, opacity=1).encode(
        y=_ratio_axis(alt.Y), shape=styles["shape"], tooltip=tips("method", database_size="n", **_RATIO_TIPS)
    )
    joins = base.mark_line(strokeWidth=1.2).encode(y="ratio_to_eb:Q")
    chart = (points + joins + base.mark_rule().encode(y="low:Q", y2="high:Q")).properties(
        width=620, height=320
    )
    return finish(chart, "Each method's Cllr divided by that of the benchmark, as the database grows.")


def _small_multiples(chart: Chart, panels: list[str], field: str = "method") -> Chart:
    facet = alt.Facet(f"{field}:N", title=None, sort=panels)
    return chart.properties(width=190, height=120).facet(facet, columns=3).transform_filter(_CHOSEN)


def lr_distributions(histograms: pd.DataFrame, results: pd.DataFrame, focus: str | None = None) -> Chart:
    """The LRs of true and of coincidental matches, with D. Methods with one constant LR are left out."""
    keys = ["population", "method"]
    distances = _labelled(results).dropna(subset="directional_distance")[[*keys, "directional_distance"]]
    table = _labelled(histograms).merge(
        distances if len(distances) else _labelled(results)[[*keys, "directional_distance"]]
    )
    table = table.melt([*keys, "low", "high", "directional_distance"], ["hp", "hd"], "cases", "share")
    table["share"] *= 100 / table.groupby([*keys, "cases"])["share"].transform("sum")
    table = table[table["share"] >= 0.05].assign(cases="under " + table["cases"])
    table["panel"] = table["method"] + table["directional_distance"].map(
        lambda d: "" if np.isnan(d) else f": D = {round(d, 3) + 0:.3f}"
    )
    bars = (
        alt.Chart(data(table, ["population", "panel", "cases", "low", "high", "share"]))
        .mark_rect(opacity=0.55, strokeWidth=0.6)
        .encode(
            x=alt.X("low:Q", title="log₁₀ LR").scale(zero=False).axis(tickCount=4, format=TICKS),
            x2="high:Q",
            y=alt.Y("share:Q", title="per cent of cases").axis(tickCount=4, labelFlush=True),
            y2=alt.datum(0),
            color=alt.Color("cases:N", scale=HYPOTHESES, title=None),
            stroke=alt.Stroke("cases:N", scale=HYPOTHESES, legend=None),
            tooltip=tips("cases", low="from", high="to", share="per cent"),
        )
    )
    order = {name: i for i, name in enumerate(results["method"].unique())}
    panels = list(table.sort_values("method", key=lambda names: names.map(order))["panel"].unique())
    chart = (
        _small_multiples(bars, panels, "panel").resolve_scale(y="independent").resolve_axis(x="independent")
    )
    return finish(
        chart,
        "For each method, histograms of the log LR of true and of coincidental matches.",
        *_selector(_labelled(results), focus),
    )


def reliability_diagram(histograms: pd.DataFrame, focus: str | None = None) -> Chart:
    """The LR that the cases bear out against the LR stated, in bins with at least 0.1% of true matches."""
    table = _labelled(histograms)
    table = table[(table["hp"] >= 1e-3) & (table["hd"] > 0)]
    table = table.assign(observed=np.log10(table["hp"] / table["hd"]), share=100 * table["hp"])
    colour = by_method(table["method"], "shape")["color"].legend(None)
    base = alt.Chart().encode(
        x=alt.X("log10_lr:Q", title="stated log₁₀ LR").scale(zero=False).axis(tickCount=4, format=TICKS)
    )
    points = base.mark_circle(opacity=0.85).encode(
        y=alt.Y("observed:Q", title="observed log₁₀ LR").scale(zero=False).axis(tickCount=4, format=TICKS),
        size=alt.Size("share:Q", legend=None).scale(range=[10, 130]),
        color=colour,
        tooltip=tips("method", log10_lr="stated", observed="observed", share="per cent of true matches"),
    )
    ends = table.groupby("population")["observed"]
    table = table.assign(least=ends.transform("min") - 0.2, most=ends.transform("max") + 0.2)
    diagonal = (
        alt.Chart()
        .mark_rule(color=GREY, strokeDash=DASHED)
        .encode(x="min(least):Q", y="min(least):Q", x2="max(most):Q", y2="max(most):Q")
    )
    layers = alt.layer(
        points,
        diagonal,
        data=data(table, ["population", "method", "log10_lr", "observed", "share", "least", "most"]),
    )
    chart = _small_multiples(layers, list(table["method"].unique())).resolve_axis(x="independent")
    return finish(
        chart,
        "For each method, the observed log LR against the stated one, with the diagonal.",
        *_selector(_labelled(histograms), focus),
    )
