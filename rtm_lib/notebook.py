"""What the chapters use to show their results, in the book and in a plain notebook alike."""

import base64
import copy
import math
import textwrap
from collections.abc import Iterable, Mapping
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pandas as pd
from IPython.display import display

from rtm_lib.charts.export import CAPTION_MIME, VEGA_LITE_MIME, to_png, to_spec
from rtm_lib.errors import one_of
from rtm_lib.methods.registry import resolve_methods
from rtm_lib.publishing.claims import verdicts
from rtm_lib.publishing.explorers import explorer
from rtm_lib.publishing.parameters import EXAMPLES, PARAMETERS, find_population, sample_size

__all__ = [
    "defaults",
    "example",
    "explorer",
    "find_population",
    "number",
    "sample_size",
    "say",
    "show",
    "show_table",
    "verdicts",
    "with_benchmark",
    "words",
]

#: The default of each of the book's parameters.
defaults = SimpleNamespace(
    **{name: copy.deepcopy(parameter.default) for name, parameter in PARAMETERS.items()}
)


def say(text: str) -> None:
    """Show Markdown as part of the text, so that a sentence with results in it follows a rerun."""
    display({"text/markdown": textwrap.dedent(text).strip()}, raw=True)


def show(chart: Any, caption: str) -> None:
    """Show an Altair chart as a numbered figure, with a picture for viewers that cannot draw it."""
    spec = {"description": caption} | to_spec(chart) | {"usermeta": {"rtm_caption": caption}}
    picture = base64.b64encode(to_png(spec)).decode()
    display({VEGA_LITE_MIME: spec, "image/png": picture, "text/plain": spec["description"]}, raw=True)
    display({"text/markdown": f"*{caption}*", CAPTION_MIME: {}}, raw=True)


def _cell(value: Any, form: str | None) -> str:
    if isinstance(value, str) or not pd.api.types.is_number(value) or isinstance(value, bool):
        return str(value)
    if math.isnan(value):
        return "\u2013"
    whole = isinstance(value, int) or 1000 <= abs(value) < 1e9
    return format(value, form or (",.0f" if whole else ".4g"))


def show_table(table: Any, formats: str | Mapping[str, str] | None = None) -> None:
    """Show a DataFrame or a Series. `formats` is a format such as `".1%"`, or maps columns to formats."""
    frame = pd.DataFrame(table)
    forms = [formats.get(name) if isinstance(formats, Mapping) else formats for name in frame]
    cells = [
        [_cell(x, form) for x, form in zip(row, forms, strict=True)]
        for row in frame.astype(object).to_numpy()
    ]
    text = pd.DataFrame(
        cells, frame.index, frame.columns.set_names([None] * frame.columns.nlevels), dtype=object
    )
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        text = text.reset_index(names=[name or " " for name in frame.index.names])
    wordy = any(len(cell) > 30 for row in cells for cell in row)
    with pd.option_context("display.max_colwidth", None):
        markup = text.to_html(index=False, border=0, classes="rtm-table rtm-words" if wordy else "rtm-table")
        display({"text/html": markup, "text/plain": text.to_string(index=False)}, raw=True)


def number(value: float, digits: int = 3) -> str:
    r"""A number for a sentence, as Markdown.

    >>> number(1234.5), number(0.25), number(0.000059, 2)
    ('1,234', '0.25', '$5.9 \\times 10^{-5}$')
    """
    if not math.isfinite(value):
        return "undefined" if math.isnan(value) else "infinite"
    if value and not 0.001 <= abs(value) < 1e7:
        mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
        return rf"${mantissa} \times 10^{{{int(exponent)}}}$"
    return f"{value:,.0f}" if abs(value) >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def words(items: Iterable[Any]) -> str:
    """A list for a sentence.

    >>> words(["1A", "2B", "3C"]), words([])
    ('1A, 2B and 3C', 'none')
    """
    *rest, last = [str(item) for item in items] or ["none"]
    return f"{', '.join(rest)} and {last}" if rest else last


def with_benchmark(methods: Any, *more: str) -> list[Any]:
    """The methods, then those of `more` that they lack, and EB last."""
    named = {method.name: method for method in resolve_methods(methods) if method.name != "EB"}
    return [*named.values(), *(name for name in more if name not in named), "EB"]


def example(name: str) -> Path:
    """The path of a file that comes with the library: `"simulated_men.csv"` or `"europe_study.json"`."""
    return EXAMPLES / one_of("An example", name, ("simulated_men.csv", "europe_study.json"))
