"""Charts as a specification, as SVG and as PNG, all without a network."""

import os
from pathlib import Path
from typing import Any

import vl_convert

from rtm_lib.charts.theme import Chart
from rtm_lib.errors import InputError
from rtm_lib.text import write_file

#: JupyterLab draws Vega-Lite 5, so the book and the images use it too.
VEGA_LITE = "5.21"
VEGA_LITE_MIME = "application/vnd.vegalite.v5+json"
#: Marks a caption that a notebook shows under a chart. The book's figures have their own.
CAPTION_MIME = "application/vnd.rtm.caption+json"


def to_spec(chart: Chart) -> dict[str, Any]:
    spec = chart.to_dict(validate=False)
    return spec | {"$schema": "https://vega.github.io/schema/vega-lite/v5.json"}


def to_png(spec: dict[str, Any], scale: float = 1) -> bytes:
    return vl_convert.vegalite_to_png(spec, vl_version=VEGA_LITE, scale=scale, allowed_base_urls=[])


def to_svg(chart: Chart) -> str:
    return vl_convert.vegalite_to_svg(to_spec(chart), vl_version=VEGA_LITE, allowed_base_urls=[])


def save_image(chart: Chart, path: str | os.PathLike[str]) -> None:
    suffix = Path(path).suffix.lower()
    if suffix not in (".svg", ".png"):
        raise InputError(f"Charts are written as .html, .svg or .png, and {path} is none of these.")
    content = to_svg(chart).encode() if suffix == ".svg" else to_png(to_spec(chart), 2)
    write_file(path, content, content[:4])
