"""`rtm lr`."""

import csv
import hashlib
import io

import pandas as pd
import pytest
from conftest import HOSTILE, reference

from rtm_lib import PAPER_METHODS, evaluate_case
from rtm_lib.notebook import defaults, example

MEN = """DYS19,DYS389I,DYS389II,DYS390,n
14,13,29,24,5
14,13,30,24,2
15,12,29,23,2
16,12,28,22,1
14,13,29,,3
"""
STAIN = "DYS19=15 DYS389I=13 DYS389II=29 DYS390=24"


@pytest.fixture
def men(write):
    return write(MEN, "men.csv")


def lrs(case, profile=0):
    return {name: entry["lr"] for name, entry in case["profiles"][profile]["methods"].items()}


def test_a_rare_type(rtm, men):
    case = rtm.json("lr", men, "--profile", STAIN)
    assert (case["n"], case["loci"]) == (10, ["DYS19", "DYS389I", "DYS389II.I", "DYS390"])
    assert list(lrs(case)) == [*PAPER_METHODS, "NG"]
    assert [lrs(case)[name] for name in ("AC", "B-AC", "GG")] == [11, 6.5, 2.5]
    assert any("1 row (3 men)" in notice for notice in case["notices"])
    assert lrs(rtm.json("lr", men, "--profile", STAIN.replace("II=29", "II.I=16"))) == lrs(case)


def test_the_order_of_columns_and_rows_changes_nothing():
    men = pd.read_csv(example("simulated_men.csv"), skiprows=1, dtype=str)
    first, second = (evaluate_case(table, defaults.profile).table for table in (men, men.iloc[::-1, ::-1]))
    assert first.equals(second)


def test_sheets_of_one_workbook_serve_as_database_profiles_and_founders(rtm, tmp_path):
    men, book = pd.read_csv(example("simulated_men.csv"), skiprows=1, nrows=30), tmp_path / "lab.xlsx"
    with pd.ExcelWriter(book) as writer:
        men.to_excel(writer, sheet_name="men")
        men[:1].to_excel(writer, sheet_name="stain")
    case = rtm.json("lr", book, "--sheet", "men", "--profile", book, "--profile-sheet", "stain")
    assert (case["n"], [profile["name"] for profile in case["profiles"]]) == (30, ["sim0001"])
    founded = ["--size", 20, "--generations", 4, "--founders", book, "--sheet"]
    assert (
        rtm.json("simulate", *founded, "stain")["haplotypes"]
        < rtm.json("simulate", *founded, "men")["haplotypes"]
    )


def test_the_dutch_reference_values(rtm, data):
    expected = reference("methods")
    typed = " ".join(
        f"{locus}={x}" for locus, x in zip(expected["loci"], expected["profiles"][1], strict=True)
    )
    case = rtm.json("lr", data / "purps_netherlands.csv", "--profile", typed)
    methods = case["profiles"][0]["methods"]
    assert {name: lrs(case)[name] for name in expected["netherlands"]["lr"]} == pytest.approx(
        expected["netherlands"]["lr"], rel=1e-3
    )
    assert (case["n"], methods["GM"]["statistics"]["n"], methods["DL"]["statistics"]["n"]) == (
        2085,
        2085,
        2079,
    )
    assert methods["DL"]["log10_lr"] == pytest.approx(8.7392, abs=1e-4) and "6 men" in methods["DL"]["note"]


def test_each_of_many_profiles_uses_its_own_loci(rtm, men, write):
    profiles = write("Sample,DYS19,DYS390\nfull,15,24\npartial,14,\nblank,NA,NA\n")
    case = rtm.json("lr", men, "--profile", profiles)
    assert [(x["name"], x["n"], x["count"]) for x in case["profiles"]] == [
        ("full", 10, 0),
        ("partial", 13, 10),
        ("blank", 0, None),
    ]
    assert lrs(case, 1)["AC"] == pytest.approx(14 / 11) and lrs(case, 1)["GG"] is None
    assert "seen 10 times" in case["profiles"][1]["methods"]["GG"]["note"]


def test_a_suspect_who_differs_anywhere_is_excluded(rtm, men):
    assert lrs(rtm.json("lr", men, "--profile", STAIN, "--suspect", STAIN))["AC"] == 11
    case = rtm.json("lr", men, "--profile", f"{STAIN} DYS458=17", "--suspect", f"{STAIN} DYS458=18")
    assert set(lrs(case).values()) == {0}
    entry = case["profiles"][0]["methods"]["DL"]
    assert entry["log10_lr"] is None and "differ at DYS458" in entry["note"]


def test_dl_says_when_it_leaves_out_a_profiles_locus(rtm, men):
    entry = rtm.json("lr", men, "--profile", "DYS19=15 DYS390=23.2")["profiles"][0]["methods"]["DL"]
    r = (1.16**0.5 - 1) / 0.4
    assert entry["lr"] == pytest.approx((1 + r) / (1 - r) / r) and "Left out DYS390" in entry["note"]
    assert lrs(rtm.json("lr", men, "--profile", "DYS390=23.2"))["DL"] is None


def test_the_report_is_self_contained_and_text_stays_text(rtm, men, write, tmp_path):
    profiles = write(f"Sample,DYS19,DYS390,{HOSTILE}\n{HOSTILE},15,24,1\n=1+1,16,24,1\n")
    printed = rtm("lr", men, "--profile", profiles, "--report", tmp_path / "case.html", "--format", "csv")
    page = (tmp_path / "case.html").read_text()
    assert "<img" not in page and "<script" not in page and "&lt;img" in page and "<svg" in page
    for expected in (
        hashlib.sha256(MEN.encode()).hexdigest(),
        "unrelated man",
        "not validated for casework",
        "set aside 1 row",
        "Seed 1",
        "NumPy",
    ):
        assert expected in page
    assert {row["name"] for row in csv.DictReader(io.StringIO(printed.out))} == {HOSTILE, "'=1+1"}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--profile", "DYS389I=13 DYS389II=16"], "implausible"),
        (["--profile", "DYS458=17"], "share no locus"),
        (["--profile", "DYS19=14 DYS19=15"], "disagree"),
        (["--profile", "nothing.csv"], "neither a file nor a profile"),
        (["--profile", STAIN, "--loci", "paper"], "lacks DYS391"),
        (["--profile", STAIN, "--methods", "EB"], "whole population"),
    ],
)
def test_refusals(rtm, men, arguments, cause):
    assert cause in rtm.refusal("lr", men, *arguments)


def test_a_report_does_not_replace_the_database(rtm, men):
    assert "holds something else" in rtm.refusal("lr", men, "--profile", STAIN, "--report", men)
    assert men.read_text() == MEN
