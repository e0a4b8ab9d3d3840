"""The built pages in headless Chromium, opened from disk."""

import os
import re
import shutil
from pathlib import Path
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import numpy as np
import pytest
from conftest import ROOT
from playwright.sync_api import expect, sync_playwright

from rtm_lib import Cases, Haplotypes, calibrated_log10_lr, decompose, ece, get_method
from rtm_lib.publishing import explorers
from rtm_lib.publishing.chapters import read_chapters

pytestmark = pytest.mark.xdist_group("book")
PAGES = list(read_chapters(ROOT))
DRAWN = "[...document.querySelectorAll('.rtm-chart')].every(chart => chart.dataset.drawn)"
#: Pairs of labels that overlap, and labels outside their chart.
COLLISIONS = """chart => {
    const frame = chart.querySelector('svg').getBoundingClientRect(), found = [];
    const boxes = [...chart.querySelectorAll('svg text')]
        .filter(text => text.textContent.trim() && text.getAttribute('opacity') !== '0')
        .filter(text => !/rotate\\((?!0|-?90|270)/.test(text.getAttribute('transform')))
        .map(text => [text.textContent, text.getBoundingClientRect()]);
    boxes.forEach(([name, a], i) => {
        if (a.left < frame.left - 1 || a.right > frame.right + 1) found.push(name);
        if (a.top < frame.top - 1 || a.bottom > frame.bottom + 1) found.push(name);
        for (const [other, b] of boxes.slice(i + 1))
            if (Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1
                && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2)
                found.push(name + ' / ' + other);
    });
    if (frame.width < chart.querySelector('svg').getAttribute('width') - 1) found.push('shrunk to fit');
    return found;
}"""


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        (pytest.fail if os.environ.get("RTM_REQUIRE_BROWSER") else pytest.skip)("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture(scope="module")
def html(request, browser):
    """RTM_BUILT_BOOK points these tests at a finished build, such as the full-size one."""
    built = os.environ.get("RTM_BUILT_BOOK")
    return (Path(built).resolve() if built else request.getfixturevalue("book")) / "html"


@pytest.fixture
def visit(browser, html):
    problems, pages = [], []

    def visit(name, width=1400, scheme="light"):
        pages.append(page := browser.new_page(viewport={"width": width, "height": 900}, color_scheme=scheme))
        page.route(
            re.compile("^(?!file:)"), lambda route: (problems.append(route.request.url), route.abort())
        )
        page.on("requestfailed", lambda request: problems.append(request.url))
        # The theme declares this one twice on every page.
        page.on("pageerror", lambda error: "THEBE_JS_URL" in str(error) or problems.append(str(error)))
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.goto((html / "book" / f"{name}.html").as_uri())
        page.wait_for_function(DRAWN, timeout=60_000)
        page.evaluate("window.MathJax?.startup?.promise")
        return page

    yield visit
    for page in pages:
        page.close()
    assert problems == []


@pytest.mark.parametrize(("width", "scheme"), [(1400, "light"), (390, "dark")])
@pytest.mark.parametrize("name", PAGES)
def test_every_page(visit, name, width, scheme):
    page = visit(name, width, scheme)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator(".math:not(:has(mjx-container)), mjx-merror, .xref.myst").count() == 0
    text = page.evaluate("""() => {
        const article = document.querySelector('article').cloneNode(true);
        article.querySelectorAll('pre, code, script, .math, svg').forEach(node => node.remove());
        return article.textContent;
    }""")
    assert not re.search(r"\$|\\[a-z]{3}|```|\*\*", text)
    for chart in page.locator(".rtm-chart").all():
        assert chart.get_attribute("data-drawn") == scheme
        assert chart.locator(".role-mark path, .role-mark line").count() > 0
        assert len(chart.locator("[role=graphics-document]").first.get_attribute("aria-label")) > 30
        assert chart.evaluate(COLLISIONS) == []
        assert chart.locator("svg text").last.get_attribute("fill") in ("#222", "#d8dde3")
    assert page.locator("figure .caption-number").count() == page.locator(".rtm-chart").count()


@pytest.mark.parametrize("name", PAGES)
def test_links_and_controls(visit, name):
    page = visit(name)
    links = page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)")
    assert any(link.endswith(f"notebooks/{name}.ipynb") for link in links)
    for link in {urlparse(link) for link in links if link.startswith("file:")}:
        target = Path(url2pathname(link.path)).read_text(encoding="utf-8")
        assert not link.fragment or f'id="{unquote(link.fragment)}"' in target, link
    for chart in page.locator(".rtm-chart").all():
        for control in chart.locator("select, input").all():
            before = chart.locator("svg").inner_html()
            control.press("ArrowDown" if control.evaluate("c => c.selectedIndex === 0") else "ArrowUp")
            page.wait_for_function(
                "([svg, old]) => svg.innerHTML !== old", arg=[chart.locator("svg").element_handle(), before]
            )
    for solution in page.locator(".admonition.solution").all():
        expect(solution).to_have_class(re.compile("toggle-hidden"))


def test_a_choice_survives_a_change_of_theme(visit):
    page = visit("results")
    chart = page.locator(".rtm-chart").first
    chart.locator("select").select_option("3C")
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    expect(chart).to_have_attribute("data-drawn", "dark")
    expect(chart.locator("select")).to_have_value("3C")
    assert chart.locator(".role-axis-label text").first.get_attribute("fill") == "#d8dde3"


def explore(page, **values):
    """Set an explorer's controls, and return its chart."""
    chart = page.locator(f".rtm-chart:has([name={next(iter(values))}])")
    for name, value in values.items():
        control = chart.locator(f"[name={name}]")
        control.select_option(str(value)) if name == "vrs" else control.fill(f"{value:g}")
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    return chart


def numbers(chart, selector):
    text = " ".join(chart.locator(selector).all_text_contents()).replace(",", "").replace("\u2212", "-")
    return [float(x) for x in re.findall(r"-?\d+\.?\d*(?:e-?\d+)?", text)]


def test_the_counts_explorer(visit):
    page = visit("methods")
    for n, n1, n2 in ((200, 120, 20), (57, 31, 0), (40, 40, 0)):
        counts = [1] * n1 + [2] * n2 + [n - n1 - 2 * n2]
        database = Haplotypes.from_rows(np.arange(1, len(counts) + 1)[:, None], counts=counts)
        lrs = [get_method(name).fit(database).lr([9999])[0] for name in ("AC", "B-AC", "BK", "GG")]
        shown = explore(page, n=n, n1=n1, n2=n2).locator(".mark-text.role-mark text").all_text_contents()
        assert shown == ["no value" if np.isnan(lr) else f"{lr:,.1f}" for lr in lrs]
    expect(explore(page, n=40, n1=90)).to_contain_text("No database")


def test_the_cost_explorer(visit):
    page = visit("theory")
    for prior, lr in ((-3, 1.5), (0.25, 3.75)):
        p = 1 / (1 + 10**-prior)
        hp = ece(Cases.labelled([lr, -np.inf], [1, 0]), prior) / p
        hd = ece(Cases.labelled([np.inf, lr], [1, 0]), prior) / (1 - p)
        assert numbers(explore(page, prior=prior, lr=lr), ".role-title-text tspan") == pytest.approx(
            [2**-hp, hp, hd], rel=1e-3
        )


def test_the_small_world_explorer(visit):
    page, hp, hd = visit("theory"), explorers.WORLD_HP, explorers.WORLD_HD
    halves = np.repeat([hp[:3].sum() / hd[:3].sum(), hp[3:].sum() / hd[3:].sum()], 3)
    for cells, shift, lr in ((6, 0, hp / hd), (2, -0.75, halves), (1, 1, np.ones(6))):
        parts = decompose(
            Cases(np.log10(lr) + shift, hp, hd), reference=Cases(np.log10(hp / hd), hp, hd)
        ).iloc[0]
        expected = parts[
            ["ece", "reliability_loss", "coarseness", "posterior_uncertainty", "resolution"]
        ].tolist()
        assert numbers(explore(page, cells=cells, shift=shift), ".mark-text.role-mark text") == pytest.approx(
            expected, abs=6e-4
        )


def test_the_pav_explorer(visit):
    page, cases = visit("estimation"), Cases.labelled(explorers.PAV_LOG10_LR, explorers.PAV_IS_HP)
    assert numbers(explore(page, step=1), ".role-title-text") == pytest.approx([1 / 6], abs=6e-4)
    chart = explore(page, step=int(page.locator("[name=step]").get_attribute("max")))
    assert numbers(chart, ".role-title-text") == pytest.approx(
        [decompose(cases)["potential_score"][0]], abs=6e-4
    )
    labels = (
        chart.locator(".mark-symbol.role-mark")
        .first.locator("path")
        .evaluate_all("x => x.map(p => p.ariaLabel)")
    )
    shown = [float(re.search(r"probability: ([\d.]+)", label)[1]) for label in labels]
    assert shown == pytest.approx(1 / (1 + 10 ** -calibrated_log10_lr(cases)), abs=1e-3)


def test_the_genealogy_explorer(visit):
    page = visit("simulation")
    seed = int(re.findall(r"seed = (\d+)", "seed = 1" + page.locator("article").text_content())[-1])
    for vrs in (10, 0.5):
        men, chart = explorers.small_genealogy(vrs, seed), explore(page, vrs=vrs)
        assert chart.locator(".mark-text.role-mark text").all_text_contents() == men["letter"].tolist()
        line = np.arange(12)
        for fathers in men["father"].to_numpy().reshape(8, 12)[:0:-1]:
            line = fathers[line]
        assert numbers(chart, ".role-title-text") == [len(set(line)), men["haplotype"][-12:].nunique()]
