"""The Sphinx extension: interactive figures that work offline, and a notebook to download for each page."""

import html
import json
from pathlib import Path
from typing import Any, ClassVar

import nbformat
import vl_convert
from docutils import nodes

from rtm_lib import __version__
from rtm_lib.charts.export import CAPTION_MIME, VEGA_LITE, VEGA_LITE_MIME
from rtm_lib.charts.theme import config
from rtm_lib.publishing.plain import plain_notebook


class FigureRenderer:
    """Turns what `rtm_lib.notebook.show` displays into a numbered figure; myst-nb finds it by entry point."""

    mime_priority_overrides: ClassVar[list[Any]] = []

    @staticmethod
    def handle_mime(renderer: Any, data: Any, inline: bool) -> list[Any] | None:
        if data.mime_type == CAPTION_MIME:
            return [nodes.comment()]
        if data.mime_type != VEGA_LITE_MIME or "rtm_caption" not in data.content.get("usermeta", {}):
            return None
        # With every "<" escaped, no text in the data can end the script element.
        spec = json.dumps(data.content, separators=(",", ":")).replace("<", "\\u003c")
        alternative = html.escape(data.content["description"])
        script = f'<script type="application/json">{spec}</script>'
        markup = f'<div class="rtm-chart">{script}<noscript>{alternative}</noscript></div>'
        caption = data.content["usermeta"]["rtm_caption"]
        figure = nodes.figure("", nodes.raw("", markup, format="html"), nodes.caption(caption, caption))
        figure["ids"].append(f"figure-{data.cell_index}-{data.output_index}")
        return [figure]


def _is_page(app: Any, name: str) -> bool:
    return Path(app.env.mystnb_config.output_folder, f"{name}.ipynb").is_file()


def _add_to_page(app: Any, name: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    if "rtm-chart" in context.get("body", ""):
        for script in ("vega.js", "charts.js"):
            app.add_js_file(script, defer="defer")
    if _is_page(app, name):
        url = context["pathto"](f"notebooks/{Path(name).name}.ipynb", 1)
        link = f'<p class="rtm-download"><a href="{url}" download>Download this page as a notebook</a></p>'
        context["body"] = context["body"].replace("</h1>", "</h1>" + link, 1)


def _write_extras(app: Any, error: Exception | None) -> None:
    if error is not None or app.builder.format != "html":
        return
    # Outside a function, the bundle's short names would collide with Sphinx's own.
    vega = vl_convert.javascript_bundle(vl_version=VEGA_LITE)  # type: ignore[call-arg]
    bundle = f"(function () {{\n{vega}\n}})();\n"
    themes = {"light": config(), "dark": config(text="#d8dde3", grid="#343a42")}
    Path(app.outdir, "_static", "vega.js").write_text(
        f"{bundle}window.rtmThemes = {json.dumps(themes)};\n", encoding="utf-8"
    )
    (folder := Path(app.outdir, "notebooks")).mkdir(exist_ok=True)
    bibliography = Path(app.srcdir, app.config.bibtex_bibfiles[0])
    for name in filter(lambda name: _is_page(app, name), app.env.found_docs):
        chapter = nbformat.read(Path(app.env.mystnb_config.output_folder, f"{name}.ipynb"), 4)
        nbformat.write(plain_notebook(chapter, bibliography), folder / f"{Path(name).name}.ipynb")


def setup(app: Any) -> dict[str, Any]:
    app.connect("html-page-context", _add_to_page)
    app.connect("build-finished", _write_extras)
    return {"version": __version__, "parallel_read_safe": True}
