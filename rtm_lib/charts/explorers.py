"""Charts with controls that need no kernel. Two compute in the browser; three filter rows made beforehand."""

import altair as alt
import pandas as pd

from rtm_lib.charts.theme import (
    BLUE,
    GREEN,
    GREY,
    HYPOTHESES,
    ORANGE,
    RED,
    TICKS,
    Chart,
    by_method,
    chooser,
    data,
    finish,
    slider,
    tips,
)


def _readout(*lines: str) -> alt.Title:
    """A title of several lines, each a Vega expression."""
    return alt.Title(
        alt.ExprRef(expr=f"[{', '.join(lines)}]"),
        fontWeight="normal",
        fontSize=12,
        lineHeight=16,
        frame="bounds",
    )


def counts() -> Chart:
    formulas = {
        "AC": "n + 1",
        "B-AC": "(n + 3) / 2",
        "BK": "n > n1 ? pow(n + 1, 2) / (n - n1) : null",
        "GG": "n1 > 0 && n2 > 0 ? n * n1 / (2 * n2) : null",
    }
    # The men who are in neither a singleton nor a doubleton must fill types of three or more.
    possible = "(n - n1 - 2 * n2 == 0 || n - n1 - 2 * n2 >= 3)"
    choice = " : ".join(f"datum.method == '{name}' ? ({formula})" for name, formula in formulas.items())
    base = alt.Chart({"values": [{"method": name} for name in formulas]}).transform_calculate(
        lr=f"{possible} ? ({choice} : null) : null",
        place="datum.lr || 0.3",
        label="datum.lr ? format(datum.lr, ',.1f') : 'no value'",
    )
    base = base.encode(
        x=alt.X("place:Q", title="likelihood ratio (log scale)")
        .scale(type="log", domain=[0.1, 1e7], clamp=True)
        .axis(values=[1, 100, 1e4, 1e6], format=","),
        y=alt.Y("method:N", title=None, sort=list(formulas)).axis(grid=True),
    )
    styles = {name: channel.legend(None) for name, channel in by_method(formulas, "shape").items()}
    points = (
        base.transform_filter("datum.lr")
        .mark_point(filled=True, size=120, opacity=1)
        .encode(tooltip=tips("method", lr="LR"), **styles)
    )
    title = _readout(
        f"{possible} ? (n - n1 - 2 * n2) + ' men share a type three or more times' "
        ": 'No database of n men has these counts'"
    )
    chart = (points + base.mark_text(dy=-14).encode(text="label:N")).properties(
        width=560, height=170, title=title
    )
    controls = (
        slider("n", "men, n", 10, 1000, 1, 200),
        slider("n1", "singletons", 0, 1000, 1, 110),
        slider("n2", "doubletons", 0, 200, 1, 15),
    )
    return finish(chart, "The LRs of AC, B-AC, BK and GG for the chosen counts.", *controls)


def cost() -> Chart:
    def bits(odds: str) -> str:
        return f"log(1 + pow(10, -({odds}))) / LN2"

    def costs(chart: Chart) -> Chart:
        folded = chart.transform_calculate(
            **{"under hp": bits("datum.odds"), "under hd": bits("-datum.odds")}
        )
        return folded.transform_fold(["under hp", "under hd"], ["truth", "cost"]).encode(
            x=alt.X("odds:Q", title="log₁₀ posterior odds"),
            y=alt.Y("cost:Q", title="cost (bits)"),
            color=alt.Color("truth:N", scale=HYPOTHESES, title=None),
            tooltip=tips("truth", odds="log₁₀ posterior odds", cost="bits"),
        )

    curves = costs(alt.Chart(alt.sequence(-8, 8.1, 0.25, as_="odds"))).mark_line()
    chosen = costs(alt.Chart({"values": [{}]}).transform_calculate(odds="prior + lr")).mark_circle(
        size=150, opacity=1
    )
    title = _readout(
        "'posterior probability of hp: ' + format(1 / (1 + pow(10, -prior - lr)), '.5~g')",
        f"'cost if hp is true: ' + format({bits('prior + lr')}, '.4~g') + ' bits'",
        f"'cost if hd is true: ' + format({bits('-prior - lr')}, '.4~g') + ' bits'",
    )
    controls = slider("prior", "log₁₀ prior odds", -4, 4, 0.25, -2), slider("lr", "log₁₀ LR", -4, 4, 0.25, 3)
    chart = (curves + chosen).properties(width=600, height=230, title=title)
    return finish(
        chart, "The cost of a posterior under each hypothesis, with the chosen one marked.", *controls
    )


def small_world(lrs: pd.DataFrame, parts: pd.DataFrame) -> Chart:
    """Both tables have `cells` and `shift`.

    `lrs` adds `y`, `true` and `stated`, and `parts` adds `part` and `bits`.
    """
    chosen = "datum.cells == cells && abs(datum.shift - shift) < 0.01"
    points = (
        alt.Chart(data(lrs), title="Log LRs")
        .transform_filter(chosen)
        .transform_fold(["true", "stated"], ["LR", "value"])
    )
    points = points.mark_point(size=90, strokeWidth=2.5, opacity=1).encode(
        x=alt.X("y:O", title="observation y").axis(labelAngle=0),
        y=alt.Y("value:Q", title="log₁₀ LR").scale(
            domain=[lrs["stated"].min(), lrs["stated"].max()], nice=True
        ),
        color=alt.Color("LR:N", title=None).scale(range=[GREY, RED], domain=["true", "stated"]),
        shape=alt.Shape("LR:N", title=None).scale(range=["circle", "diamond"], domain=["true", "stated"]),
        tooltip=tips("y", "LR", value="log₁₀ LR"),
    )
    base = (
        alt.Chart(data(parts), title="Cross-entropy and its parts")
        .transform_filter(chosen)
        .encode(
            x=alt.X("bits:Q", title="bits").scale(domain=[0, 1.25 * parts["bits"].max()]).axis(tickCount=4),
            y=alt.Y("part:N", axis=None, sort=list(parts["part"].unique())),
            tooltip=tips("part", bits="bits"),
        )
    )
    labels = base.transform_calculate(label="datum.part + ': ' + format(datum.bits, '.3f')").mark_text(
        align="left", dy=-14
    )
    bars = base.mark_bar(color=BLUE, height=12) + labels.encode(x=alt.value(0), text="label:N")
    chart = alt.concat(*(panel.properties(width=280, height=220) for panel in (points, bars)), columns=2)
    most, reach = int(parts["cells"].max()), float(parts["shift"].max())
    controls = (
        slider("cells", "cells kept", 1, most, 1, most // 2),
        slider("shift", "error in log₁₀ LR", -reach, reach, 0.25, 0.5),
    )
    return finish(
        chart, "The true and the stated LRs of a small world, and the parts of the cross-entropy.", *controls
    )


def pav(steps: pd.DataFrame) -> Chart:
    """`steps` has `step`, `log10_lr`, `posterior`, `truth`, `observed` and `cllr`."""
    base = (
        alt.Chart(data(steps))
        .transform_filter("datum.step == step")
        .encode(x=alt.X("log10_lr:Q", title="stated log₁₀ LR").scale(padding=14, nice=False))
    )
    y = (
        alt.Y("posterior:Q", title="calibrated probability of hp")
        .scale(domain=[0, 1], padding=14)
        .axis(values=[0, 0.25, 0.5, 0.75, 1], format=TICKS)
    )
    fit = base.mark_line(color=GREEN, interpolate="step").encode(y=y)
    marks = base.mark_square(color=GREEN, size=35, opacity=1).encode(
        y=y, tooltip=tips(log10_lr="stated", posterior="probability")
    )
    cases = base.mark_point(size=150, strokeWidth=2).encode(
        y="observed:Q", color=alt.Color("truth:N", scale=HYPOTHESES, title=None), tooltip=tips("truth")
    )
    texts = [
        f"'Cllr of the green values: {value:.3f} bits'" for value in steps.groupby("step")["cllr"].first()
    ]
    chart = (fit + marks + cases).properties(
        width=600, height=220, title=_readout(f"[{', '.join(texts)}][step]")
    )
    return finish(
        chart,
        "The PAV fit after the chosen number of pooling steps.",
        slider("step", "pooling steps", 0, len(texts) - 1, 1, 0),
    )


def genealogy(men: pd.DataFrame) -> Chart:
    """`men` has `vrs`, `generation`, `man`, `father`, `haplotype`, `letter` and `ancestor`."""
    men = men.assign(before=men["generation"] - 1)
    last = men[men["generation"] == men["generation"].max()].groupby("vrs")["haplotype"].nunique()
    founders = men[men["generation"] == 0].groupby("vrs")["ancestor"].sum()
    text = " : ".join(
        f"vrs == {vrs} ? 'pedigrees: {founders[vrs]}; haplotypes in the last row: {last[vrs]}'"
        for vrs in last.index
    )
    base = (
        alt.Chart(data(men))
        .transform_filter("datum.vrs == vrs")
        .encode(
            x=alt.X("man:Q", axis=None).scale(padding=12, nice=False, zero=False),
            y=alt.Y("generation:Q", title="generation")
            .scale(reverse=True, padding=12, nice=False)
            .axis(grid=False, tickMinStep=1, format="d"),
        )
    )
    faded = alt.condition("datum.ancestor", alt.value(1), alt.value(0.25))
    links = (
        base.transform_filter("datum.generation > 0")
        .mark_rule(color=GREY)
        .encode(x2="father:Q", y2="before:Q", opacity=faded)
    )
    palette = [ORANGE, "#6CBEF0", "#4CCBA0", "#DB9CC4", "#F0E442", "#F08A50", "#bbbbbb"]
    colour = alt.Color("letter:N", legend=None).scale(range=palette)
    dots = base.mark_circle(size=330).encode(color=colour, opacity=faded, tooltip=tips("haplotype", "letter"))
    ink = alt.condition("datum.ancestor", alt.value("#222"), alt.value(GREY))
    letters = base.mark_text(fontWeight="bold").encode(text="letter:N", color=ink)
    chart = (links + dots + letters).properties(
        width=560, height=40 * men["generation"].nunique(), title=_readout(f"{text} : ''")
    )
    control = chooser("vrs", last.index.tolist(), 0, "VRS")
    return finish(
        chart, "A genealogy with one row of men per generation, each marked with his haplotype.", control
    )
