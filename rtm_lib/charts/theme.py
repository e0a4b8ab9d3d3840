"""One palette and one look. The hues follow Okabe and Ito, so colour-blind readers can tell them apart."""

import math
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import altair as alt
import pandas as pd

Chart = Any
GREY, ORANGE, BLUE, GREEN, PURPLE, RED = "#858585", "#E69F00", "#2286C8", "#009E73", "#CC79A7", "#D55E00"
SERIES = [BLUE, RED, GREEN, PURPLE, ORANGE, "#56B4E9"]
HYPOTHESES = alt.Scale(domain=["under hp", "under hd"], range=[RED, BLUE])
SOLID, DASHED, DOTTED, MIXED = [1, 0], [7, 3], [2, 2], [8, 3, 2, 3]
TICKS = ",.6~g"
PRIOR = "log₁₀ prior odds"


class Style(NamedTuple):
    colour: str
    shape: str
    dash: list[int]


#: A hue per group. Within it, methods differ in lightness, in shape and in dash.
STYLES = {
    "AC": Style(ORANGE, "circle", SOLID),
    "B-AC": Style("#B8660A", "square", DASHED),
    "2PD-Emp": Style("#6CBEF0", "circle", SOLID),
    "2PD": Style("#3A9BDC", "square", DASHED),
    "BK": Style("#1477C0", "diamond", DOTTED),
    "GG": Style("#4A5FD0", "triangle-up", MIXED),
    "DL": Style("#4CCBA0", "circle", SOLID),
    "DL-mix": Style(GREEN, "square", DASHED),
    "GM": Style("#1B7D5E", "diamond", DOTTED),
    "NG": Style("#C4479A", "triangle-down", SOLID),
    "DL-mix-cal": Style("#DB9CC4", "square", DASHED),
    "EB": Style(GREY, "cross", SOLID),
}
_SHAPES, _DASHES = (
    ("triangle-right", "triangle-left", "diamond", "cross", "square"),
    (SOLID, DASHED, DOTTED, MIXED),
)


def config(text: str = "#222", grid: str = "#e4e4e4") -> dict[str, Any]:
    """The theme, for these colours of text and of grid lines."""
    words = {"labelColor": text, "titleColor": text, "labelFontSize": 11, "titleFontSize": 12}
    return {
        "font": "Helvetica, Arial, sans-serif",
        "view": {"stroke": None},
        "axis": words
        | {"gridColor": grid, "domainColor": GREY, "tickColor": GREY, "titleFontWeight": "normal"},
        "legend": words | {"orient": "bottom", "direction": "horizontal", "columns": 6, "symbolOpacity": 1},
        "header": words | {"labelFontSize": 12, "labelFontWeight": "bold"},
        "title": {"color": text, "subtitleColor": text, "fontSize": 13, "anchor": "start", "frame": "group"},
        "text": {"color": text, "fontSize": 11},
    }


def data(frame: pd.DataFrame, columns: Iterable[str] | None = None) -> dict[str, Any]:
    """Inline data, to six digits. A value that is not finite is left empty."""

    def short(value: Any) -> Any:
        if isinstance(value, float):
            return float(f"{value:.6g}") if math.isfinite(value) else None
        return value

    rows = frame[list(frame if columns is None else columns)].to_dict("records")
    return {"values": [{key: short(value) for key, value in row.items()} for row in rows]}


def by_method(methods: Iterable[str], second: str) -> dict[str, Any]:
    """The encodings that tell methods apart: colour, and `shape` or `strokeDash`."""
    names = list(dict.fromkeys(methods))
    spare = map(Style, cycle([RED, PURPLE, *SERIES[::2], GREY, "#56B4E9"]), cycle(_SHAPES), cycle(_DASHES))
    styles = [STYLES.get(name) or next(spare) for name in names]
    colours, shapes, dashes = (alt.Scale(domain=names, range=[x[i] for x in styles]) for i in range(3))
    if second == "shape":
        return {
            "color": alt.Color("method:N", scale=colours, title=None),
            "shape": alt.Shape("method:N", scale=shapes, title=None),
        }
    legend = alt.Legend(title=None, symbolType="stroke", symbolSize=500, symbolStrokeWidth=2.5)
    return {
        "color": alt.Color("method:N", scale=colours, legend=legend),
        "strokeDash": alt.StrokeDash("method:N", scale=dashes, legend=legend),
    }


def tips(*labels: str, **numbers: str) -> list[alt.Tooltip]:
    """A tooltip of text fields, then of numeric fields with their titles."""
    return [alt.Tooltip(f"{name}:N") for name in labels] + [
        alt.Tooltip(f"{name}:Q", title=title, format=".4~g") for name, title in numbers.items()
    ]


def chooser(name: str, options: Sequence[Any], value: Any, label: str) -> Any:
    """A drop-down list; expressions read its value under `name`."""
    value = value if value in options else options[0]
    return alt.param(name=name, value=value, bind=alt.binding_select(options=list(options), name=f"{label} "))


def slider(name: str, label: str, low: float, high: float, step: float, value: float) -> Any:
    return alt.param(
        name=name, value=value, bind=alt.binding_range(min=low, max=high, step=step, name=f"{label} ")
    )


def finish(chart: Chart, description: str, *controls: Any) -> Chart:
    """Give a chart the theme, its alternative text and its controls."""
    chart = chart.properties(description=description).configure(**config())
    return chart.add_params(*controls) if controls else chart
