"""The parts of `rtm book` that need no build."""

from dataclasses import replace

import pytest

from rtm_lib import run_study
from rtm_lib.notebook import verdicts
from rtm_lib.publishing.chapters import parameter_names, read_chapters, source_folder
from rtm_lib.publishing.install import install
from rtm_lib.publishing.parameters import PARAMETERS, gather, to_yaml

CHAPTERS = read_chapters(source_folder())
TEACHING = ["problem", "methods", "theory", "estimation", "simulation", "results", "your_own_data", "beyond"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-p", "sead", "7"], "Did you mean seed"),
        (["-p", "seed", "seven"], "seed must be"),
        (["-p", "seed", "[1"], "Cannot read the value of seed"),
        (["-p", "databases", "0"], "databases must be"),
        (["-p", "focus_population", "4A"], "focus_population must be one of"),
        (["-p", "populations", "3A", "-p", "focus_population", "2B"], "focus_population must be one of"),
        (["-p", "populations", "[{name: x, size: 99, vsr: 1}]"], "no field vsr"),
        (["-p", "populations", "[{name: x, size: 10000000000000}]"], "GB of memory"),
        (["-p", "methods", "GG,XX"], "A method must be"),
        (["-p", "estimator", "fast"], "exact, archive"),
        (["-p", "toy_profile", "12,11,14"], "not a rare type"),
        (["-p", "toy_profile", "12,11"], "2 alleles"),
        (["-p", "founders", "nothing.csv"], "Cannot read"),
        (["-p", "database_file", "nothing.csv"], "Cannot read"),
        (["-p", "profile", "DYS19=x"], "not an allele"),
        (["-f", "nothing.yml"], "Cannot read"),
        (["--chapter", "epilogue"], "A chapter must be one of"),
    ],
)
def test_bad_requests_are_refused_before_anything_runs(rtm, tmp_path, arguments, cause):
    assert cause in rtm.refusal("book", *arguments, "--out", tmp_path / "out")
    assert list(tmp_path.iterdir()) == []


def test_a_parameter_file(rtm, write):
    given = gather(write("seed: 3\ngrowth: 1e-2\nmethods: gg, dl\n", "p.yml"), [("seed", "4")])
    assert given == {"seed": 4, "growth": 0.01, "methods": ["GG", "DL"]}
    assert gather(write(to_yaml(given), "again.yml"), []) == given
    assert "seed is set twice" in rtm.refusal("book", "-f", write("seed: 1\nseed: 2\n"))
    assert "Cannot read" in rtm.refusal("book", "-f", write("seed: !!python/name:os.getcwd\n"))


def test_chapters_take_every_default_from_one_place():
    cells = [
        cell
        for chapter in CHAPTERS.values()
        for cell in chapter.cells
        if "parameters" in cell.metadata.get("tags", [])
    ]
    lines = {line for cell in cells for line in cell.source.splitlines()}
    assert lines == {f"{name} = defaults.{name}" for name in PARAMETERS}


@pytest.mark.parametrize("name", TEACHING)
def test_a_teaching_chapter_has_its_parts(name):
    text = "\n".join(cell.source for cell in CHAPTERS[name].cells)
    assert (
        "After this chapter you can" in text
        and "## Summary" in text
        and "seed" in parameter_names(CHAPTERS[name])
    )
    assert text.count("{exercise}") == text.count("{solution-start}") == text.count(":class: dropdown") >= 4


def test_installing_never_loses_a_file_of_the_users(tmp_path):
    def build(**files):
        for name, content in files.items():
            (tmp_path / "built/html").mkdir(parents=True, exist_ok=True)
            (tmp_path / "built/html" / name).write_text(content)
        return install(tmp_path / "built", tmp_path / "out")

    html = tmp_path / "out/html"
    assert build(page="1", obsolete="1", edited="1", edited_obsolete="1") is None
    for name in ("edited", "edited_obsolete", "notes", "clash"):
        (html / name).write_text("mine")
    kept = build(page="2", edited="2", clash="2")
    found = {path.name: path.read_text() for path in html.iterdir()}
    assert found == {"page": "2", "edited": "2", "clash": "2", "edited_obsolete": "mine", "notes": "mine"}
    assert {path.name: path.read_text() for path in (kept / "html").iterdir()} == {
        "edited": "mine",
        "clash": "mine",
    }


def test_verdicts_follow_the_numbers():
    study = run_study("3A,3B", methods="AC GG DL EB", databases=20, jobs=1)
    claim = "That order of Cllr holds method by method"

    def verdict(*costs):
        return (
            verdicts(replace(study, results=study.results.assign(cllr=costs)), "3A")
            .set_index("Claim")
            .loc[claim]
        )

    assert verdict(2, 1, 3, 0, 2, 1, 3, 0)["Verdict"] == "Holds"
    assert verdict(1, 2, 3, 0, 3, 1, 2, 0)["Verdict"] == "Does not hold"
    assert verdict(2, 1, 3, 0, 3, 1, 2, 0).tolist() == [
        "Holds in 1 of 2",
        "In 3A: spectrum 1; count 2; allele 3. Fails in 3B.",
    ]
    alone = verdicts(run_study("3A", methods="GG EB", databases=20, jobs=1), "3A")
    assert alone.set_index("Claim").loc[claim, "Verdict"] == "Not tested"
