"""One small invented table, saved in the ways that laboratories save theirs."""

import openpyxl
import pandas as pd
import pytest

from rtm_lib import InputError, read_haplotypes
from rtm_lib.haplotypes import grid

HEADER = ["Sample", "DYS19", "DYS389I", "DYS389II", "DYS385", "DYS458", "YGATAH4"]
ROWS = [
    ["a", "14", "13", "29", "11-14", "17.2", "12"],
    ["b", "14", "13", "29", "11-14", "17.2", "12"],
    ["c", "15", "12", "30", "13-13", "9", "11"],
]
LOCI = ["DYS19", "DYS389I", "DYS389II.I", "DYS385", "DYS458", "YGATAH4"]
EXPECTED = [["14", "13", "16", "11,14", "17.2", "12", "2"], ["15", "12", "18", "13,13", "9", "11", "1"]]


def text(separator=",", end="\n"):
    return "".join(separator.join(row) + end for row in [HEADER, *ROWS])


def read(source, **options):
    table = read_haplotypes(source, **options)
    assert sorted(table.loci) == sorted(LOCI)
    return sorted(table.to_frame()[[*LOCI, "n"]].astype(str).to_numpy().tolist())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
@pytest.mark.parametrize(("separator", "end"), [(",", "\n"), (";", "\r\n"), ("\t", "\r"), ("  ", "\n")])
def test_encodings_separators_and_line_ends(write, encoding, separator, end):
    assert read(write(text(separator, end).replace("Sample", "Prøve"), encoding=encoding)) == EXPECTED


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("DYS389II", "DYS389 II"),
        ("DYS389II", "dys389ii"),
        ("DYS389I;", "B_DYS389I;"),
        ("YGATAH4", "Y-GATA-H4"),
        ("YGATAH4", "GATAH4"),
        ("DYS385", "DYS385a/b"),
        ("11-14", "14,11"),
        ("11-14", "11/14"),
        ("13-13", "13"),
        ("17.2", "17,2"),
        ("17.2", "17.200000000000003"),
        ("17.2", "1.72E+01"),
        (";9;", ";09;"),
        (";15;", ";15.0;"),
        ("Sample", "Y-STR results, May\n\nSample"),
        ("\nc;", "\n\n;;;;;;\nc;"),
        (";11\n", ";11\n\nTyped twice; see the log\n"),
    ],
)
def test_spellings_and_surroundings(write, old, new):
    assert old in text(";") and read(write(text(";").replace(old, new))) == EXPECTED


def test_a_count_column_with_a_and_b_columns(write):
    rows = "Count,GATA H4,DYS385b,DYS385a,DYS458,DYS389II.I,DYS389I,DYS19,\n2,12,11,14,17.2,16,13,14,x\n"
    assert read(write(rows + "1,11,13,13,9,18,12,15,\n")) == EXPECTED


def test_the_long_layout(write):
    lines = ["Sample Name\tMarker\tAllele 1\tAllele 2"]
    for name, *alleles in ROWS:
        lines += [
            f"{name}\tG_{locus}\t" + x.replace("-", "\t")
            for locus, x in zip(HEADER[1:], alleles, strict=True)
        ]
    assert read(write("\n".join(lines))) == EXPECTED
    with pytest.raises(InputError, match="'c' has YGATAH4 a second time"):
        read(write("\n".join([*lines, lines[-1]])))


def test_a_dataframe(write):
    assert read(pd.read_csv(write(text()))) == EXPECTED


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    for title in ("North", "South"):
        sheet = book.create_sheet(title)
        for row in [HEADER, *ROWS]:
            sheet.append([float(x) if x.replace(".", "").isdigit() else x for x in row])
        book.save(tmp_path / f"{title}.xlsx")
    assert read(tmp_path / "North.xlsx") == read(tmp_path / "South.xlsx", sheet="south") == EXPECTED
    with pytest.raises(InputError, match="several sheets with data: North, South"):
        read(tmp_path / "South.xlsx")


def test_other_columns_are_left_out_unless_named(write):
    path = write("DYS19,Age,DYS389,DYS999\n14,31,13,5\n14,32,13,5\n")
    table = read_haplotypes(path)
    assert table.loci == ("DYS19",)
    assert "whether it is DYS389I or DYS389II" in table.notices[0] and "Age, DYS999" in table.notices[1]
    assert read_haplotypes(path, loci="DYS19,age").types == 2


@pytest.mark.parametrize("missing", ["", "NA", "--"])
def test_incomplete_rows_are_set_aside_only_at_the_loci_used(write, missing):
    path = write(f"DYS19,DYS390,n\n14,24,2\n15,{missing},3\n")
    assert read_haplotypes(path, loci="DYS19").n == 5
    assert read_haplotypes(path).n == 2 and "1 row (3 men)" in read_haplotypes(path).notices[-1]


def test_zero(write):
    path = write("DYS19,DYS390\n14,24\n0,24\n")
    assert read_haplotypes(path).n == 2 and "null allele" in read_haplotypes(path).notices[0]
    assert read_haplotypes(path, zero="missing").n == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("DYS389I,DYS389II\n13,29\n13,16\n", "row 3 has '16' at DYS389II.*implausible"),
        ("DYS389I,DYS389II.I\n13,29\n", "implausible for DYS389II.I"),
        ("DYS389I,DYS389II\n29,13\n", "swapped"),
        ("DYS389I,DYS389II,DYS389II.I\n13,29,17\n", "is 16, but DYS389II.I is 17"),
        ("DYS19,DYS390\n14,24\nx4,24\n15,23\n", "row 3 has 'x4' at DYS19"),
        ("DYS19,DYS385,DYS390\n14,11,14,24\n", "4 cells, but the header has 3"),
        ("DYS19,DYS385\n14,14-Nov\n", "a date"),
        ("DYS19,dys 19\n14,15\n", "several columns for DYS19"),
        ("DYS19,n\n14,1.5\n", "not a whole number"),
        ('ID,DYS19\n"a,14\nb,15\nc,16\n', "quotation mark"),
        ("", "is empty"),
        ("DYS19,DYS390\n", "no rows"),
        ("14,24\n15,23\n", "no header row"),
        (
            ",".join(["DYS19", *(f"DYS{1000 + i}" for i in range(201))]) + "\n" + ",".join(["14"] * 202),
            "200 loci",
        ),
    ],
)
def test_refusals_name_the_cause(write, content, cause):
    with pytest.raises(InputError, match=cause):
        read_haplotypes(write(content))


def test_the_limit_on_rows(write):
    with pytest.raises(InputError, match="1,000,000 rows"):
        read_haplotypes(write("DYS19\n" + "14\n" * (grid.MAX_ROWS + 500)))


@pytest.mark.parametrize(
    ("name", "options", "men"),
    [
        ("purps_europe.csv", {"loci": "paper"}, 11_968),
        ("purps_netherlands.csv", {"loci": "paper"}, 2085),
        ("danes.txt", {}, 185),
        ("South_Australia.xlsx", {"sheet": "European"}, 197),
        ("South_Australia.xlsx", {"sheet": "East Asian"}, 196),
        ("South_Australia.xlsx", {"sheet": "Aboriginal"}, 742),
        ("exampleSTRAFhaplo_missing.txt", {}, 12),
        ("exampleSTRAFhaplo_point.txt", {}, 12),
    ],
)
def test_real_tables_serve_a_case_and_a_study(data, rtm, name, options, men):
    table = read_haplotypes(data / name, **options)
    assert table.n == men
    flags = [word for key, value in options.items() for word in (f"--{key}", value)]
    first = table.to_frame().iloc[0]
    case = rtm.json("lr", data / name, "--profile", " ".join(f"{x}={first[x]}" for x in table.loci), *flags)
    assert (case["n"], case["profiles"][0]["count"]) == (men, first["n"])
    study = rtm.json(
        "study", "--population-file", data / name, "--database-size", 5, "--databases", 3, "--jobs", 1, *flags
    )
    assert len(study["results"]) == 11 and all(row["cllr"] > 0 for row in study["results"])
