"""One self-contained HTML page. All text is escaped here, and the page may run no script."""

import html
import os
import platform
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import scipy

from rtm_lib import __version__
from rtm_lib.text import write_file

MARK = b"<!doctype html>\n<!-- rare-type-match -->"
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; }
body { max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
p, li, h4, td:last-child { overflow-wrap: anywhere; }
.caveat { border-left: 4px solid #d55e00; background: #fdf3ea; padding: 0.6rem 1rem; }
.wide { overflow-x: auto; }
table { border-collapse: collapse; font-size: 14px; width: 100%; }
th, td { border-bottom: 1px solid #ddd; padding: 0.3rem 0.6rem; text-align: left; vertical-align: top; }
td:nth-child(-n+2) { white-space: nowrap; }
td:nth-child(n+4) { min-width: 14rem; }
figure { margin: 1rem 0; }
svg { max-width: 100%; height: auto; }
"""


def element(tag: str, text: str, kind: str = "") -> str:
    return (
        f'<{tag} class="{kind}">{html.escape(text)}</{tag}>'
        if kind
        else f"<{tag}>{html.escape(text)}</{tag}>"
    )


def bullets(items: Iterable[str]) -> str:
    return "<ul>" + "".join(element("li", item) for item in items) + "</ul>"


def table(frame: pd.DataFrame) -> str:
    with pd.option_context("display.max_colwidth", None):
        rows = frame.to_html(index=False, border=0, float_format="{:.4g}".format, justify="left")
    return f'<div class="wide tex2jax_ignore mathjax_ignore">{rows}</div>'


def figure(chart: Any) -> str:
    """An Altair chart, drawn as SVG."""
    from rtm_lib.charts.export import to_svg

    return f'<figure role="img" aria-label="{html.escape(chart.description)}">{to_svg(chart)}</figure>'


def save(path: str | os.PathLike[str], title: str, body: Iterable[str]) -> None:
    """Write the page, ending with the versions that made it."""
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}, SciPy {scipy.__version__}"
    parts = [
        MARK.decode(),
        '<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"{element('title', title)}<style>{_STYLE}</style></head><body>{element('h1', title)}",
        *body,
        element("p", f"Made by rare-type-match version {__version__}, with {versions}."),
        "</body></html>\n",
    ]
    write_file(path, "\n".join(parts), MARK)
