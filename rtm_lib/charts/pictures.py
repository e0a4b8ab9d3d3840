"""Pictures of the ideas: trees, a spectrum, a posterior, a fitted distribution, and plain lines."""

from collections import defaultdict
from typing import Any

import altair as alt
import pandas as pd

from rtm_lib.charts.theme import (
    BLUE,
    DASHED,
    DOTTED,
    GREEN,
    GREY,
    MIXED,
    RED,
    SERIES,
    SOLID,
    TICKS,
    Chart,
    data,
    finish,
    tips,
)


def _placed(nodes: pd.DataFrame) -> pd.DataFrame:
    """Give each node a depth, a place across the page, and its parent's. Leaves are evenly spaced."""
    children: dict[Any, list[Any]] = defaultdict(list)
    for name, parent in zip(nodes["name"], nodes["parent"], strict=True):
        children[None if pd.isna(parent) else parent].append(name)
    across: dict[Any, float] = {}
    depth: dict[Any, int] = {}

    def place(name: Any, level: int, start: int) -> int:
        end = start
        for child in children[name]:
            end = place(child, level + 1, end)
        end = max(end, start + 1)
        across[name], depth[name] = (start + end) / 2, level
        return end

    leaves = place(None, -1, 0)
    places = {name: value / leaves for name, value in across.items() if name is not None}
    levels = {name: value for name, value in depth.items() if name is not None}
    return nodes.assign(
        x=nodes["name"].map(places),
        y=nodes["name"].map(levels),
        x2=nodes["parent"].map(places),
        y2=nodes["parent"].map(levels),
    )


def _tree(nodes: pd.DataFrame, colour: Any, tooltip: list[Any], step: int) -> Chart:
    table = _placed(nodes)
    base = alt.Chart(data(table)).encode(
        x=alt.X("x:Q", axis=None).scale(domain=[0, 1]),
        y=alt.Y("y:Q", axis=None).scale(domain=[table["y"].max() + 0.5, -0.3], nice=False),
    )
    # Each link stops short of its parent, to leave room for the label under it.
    links = (
        base.transform_filter("isValid(datum.x2)")
        .mark_rule(color=GREY, y2Offset=24)
        .encode(x2="x2:Q", y2="y2:Q")
    )
    dots = base.mark_circle(size=170, opacity=1).encode(color=colour, tooltip=tooltip)
    labels = base.mark_text(dy=16, fontSize=10).encode(text="label:N")
    return (links + dots + labels).properties(width=560, height=step * (int(table["y"].max()) + 1))


def family_tree(men: pd.DataFrame) -> Chart:
    """Fathers above sons. `men` has the columns `name`, `parent` and `haplotype`."""
    colour = alt.Color("haplotype:N", legend=None, sort=None).scale(range=SERIES)
    chart = _tree(men.assign(label=men["haplotype"]), colour, tips("name", "haplotype"), 68)
    return finish(chart, "A family tree in which sons carry their father's haplotype, unless it mutates.")


def locus_tree(edges: pd.DataFrame) -> Chart:
    """A Chow-Liu tree. `edges` has the columns `parent`, `locus` and `information`, starting at the root."""
    nodes = pd.concat([pd.DataFrame({"locus": edges["parent"][:1]}), edges], ignore_index=True)
    nodes = nodes.assign(name=nodes["locus"], label=nodes["locus"].str.removeprefix("DYS"))
    chart = _tree(nodes, alt.value(GREEN), tips("locus", information="mutual information (bits)"), 58)
    return finish(chart, "A tree that joins each locus to the one on which it depends.")


def spectrum(table: pd.DataFrame) -> Chart:
    """A frequency spectrum. `table` has the columns `count` and `types`."""
    base = alt.Chart(data(table)).encode(
        x=alt.X("count:Q", title="times seen, j (log scale)")
        .scale(type="log", nice=False, padding=14)
        .axis(format=TICKS, tickCount=4),
        y=alt.Y("types:Q", title="haplotypes seen j times (log scale)")
        .scale(type="log", domainMin=0.7, nice=False, padding=0)
        .axis(format=TICKS, tickCount=4),
        tooltip=tips(count="times seen", types="haplotypes"),
    )
    stems = base.mark_rule(color=BLUE, opacity=0.5).encode(y2=alt.datum(0.7))
    chart = (stems + base.mark_circle(color=BLUE, size=55, opacity=1)).properties(width=600, height=240)
    return finish(chart, "The number of haplotypes seen once, twice and so on, on logarithmic axes.")


def pd_posterior(grid: pd.DataFrame, draws: pd.DataFrame) -> Chart:
    """The 2PD posterior under ABC's draws. Both have `alpha` and `theta`.

    `grid` is evenly spaced and has `density`; `draws` has `weight`.
    """
    cells = grid.assign(density=grid["density"] / grid["density"].max())
    for name in ("alpha", "theta"):
        half = (grid[name].max() - grid[name].min()) / (2 * grid[name].nunique() - 2)
        cells[name], cells[f"{name}2"] = grid[name] - half, grid[name] + half
    shade = (
        alt.Chart(data(cells[cells["density"] > 0.01]))
        .mark_rect(color=BLUE)
        .encode(
            x=alt.X("alpha:Q", title="alpha").scale(zero=False).axis(tickCount=6),
            x2="alpha2:Q",
            y=alt.Y("theta:Q", title="theta").scale(zero=False),
            y2="theta2:Q",
            opacity=alt.Opacity("density:Q", legend=None).scale(domain=[0, 1], range=[0.04, 0.9]),
        )
    )
    dots = (
        alt.Chart(data(draws))
        .mark_circle(color=RED, opacity=0.8)
        .encode(
            x="alpha:Q",
            y="theta:Q",
            size=alt.Size("weight:Q", legend=None).scale(range=[6, 45]),
            tooltip=tips(alpha="alpha", theta="theta", weight="weight"),
        )
    )
    chart = (shade + dots).properties(width=600, height=300)
    return finish(chart, "The posterior of alpha and theta as a shaded ridge, with the ABC draws along it.")


def laplace_fit(table: pd.DataFrame) -> Chart:
    """Allele frequencies and their fits. `table` has `locus`, `allele`, `database`, `DL` and `DL-mix`."""
    base = alt.Chart().encode(
        x=alt.X("allele:O", title="allele (repeats)").axis(labelAngle=0, labelOverlap=True)
    )
    bars = base.mark_bar(color=GREY, opacity=0.4).encode(
        y=alt.Y("database:Q", title="share of men"), tooltip=tips("locus", "allele", database="database")
    )
    points = (
        base.transform_fold(["DL", "DL-mix"], ["fit", "share"])
        .mark_point(filled=True, size=50, opacity=1)
        .encode(
            y="share:Q",
            color=alt.Color("fit:N", title=None).scale(range=["#4CCBA0", "#1B7D5E"], domain=["DL", "DL-mix"]),
            shape=alt.Shape("fit:N", title=None).scale(range=["circle", "square"], domain=["DL", "DL-mix"]),
            tooltip=tips("locus", "allele", "fit", share="share"),
        )
    )
    chart = (
        alt.layer(bars, points, data=data(table))
        .properties(width=190, height=140)
        .facet(alt.Facet("locus:N", title=None, sort=None), columns=3)
    )
    return finish(
        chart.resolve_scale(x="independent"),
        "Bars of allele frequencies at each locus, with the fitted DL and DL-mix probabilities.",
    )


def lines(table: pd.DataFrame, y_title: str, *, log_x: bool = False, log_y: bool = False) -> Chart:
    """One line per column, over the index, whose name titles the horizontal axis."""
    names, x_title = [str(name) for name in table], str(table.index.name)
    long = (
        table.set_axis(names, axis=1)
        .rename_axis("x")
        .reset_index()
        .melt("x", var_name="line", value_name="y")
    )
    legend = alt.Legend(title=None, symbolType="stroke", symbolSize=500, labelLimit=260)

    def axis(channel: Any, field: str, title: str, log: bool) -> Any:
        scale = {"type": "log", "nice": False, "padding": 6} if log else {"zero": False}
        return channel(f"{field}:Q", title=title).scale(**scale).axis(format=TICKS, tickCount=4 if log else 6)

    chart = (
        alt.Chart(data(long), width=600, height=260)
        .mark_line(strokeWidth=2)
        .encode(
            x=axis(alt.X, "x", x_title, log_x),
            y=axis(alt.Y, "y", y_title, log_y),
            color=alt.Color("line:N", legend=legend).scale(domain=names, range=SERIES),
            strokeDash=alt.StrokeDash("line:N", legend=legend).scale(
                domain=names, range=[SOLID, DASHED, DOTTED, MIXED]
            ),
            tooltip=tips("line", x=x_title, y=y_title),
        )
    )
    return finish(chart, f"Lines of {y_title} against {x_title}, for: {', '.join(names)}.")
