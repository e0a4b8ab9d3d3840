"""`rtm evaluate`."""

import numpy as np
import pandas as pd
import pytest
from conftest import HOSTILE, ROOT, reference

from rtm_lib import evaluate_lrs

TABLE = ROOT / "tests/reference/lr_table.csv"


def test_agrees_with_lir_from_a_file_and_from_a_frame(rtm):
    expected, frame = reference("lr_table"), pd.read_csv(TABLE)
    natural = pd.DataFrame({"Hypothesis": frame["hypothesis"], "LR": 10 ** frame["log10_lr"]})
    for row in (rtm.json("evaluate", TABLE)["results"][0], evaluate_lrs(natural).results.iloc[0]):
        for name in ("cllr", "potential_score", "reliability_loss"):
            assert row[name] == pytest.approx(expected[name], abs=1e-9)


@pytest.mark.parametrize(
    "content",
    [
        "hypothesis,lr\nhp,1500\nhd,0.5\n",
        "Validation\n\nLR;Hypothesis\n1 500,0;H1\n0,5;H2\n\nMeasured in May\n",
        'hypothesis,lr\n1,"1,500"\n0,0.5\n',
        "hypothesis\tlr\tweight\nsame source\t1.5e3\t2\ndefence\t.5\t7\nhd\t99\t0\n",
    ],
)
def test_spellings(write, content):
    assert evaluate_lrs(write(content)).results["cllr"][0] == pytest.approx(
        (np.log2(1 + 1 / 1500) + np.log2(1.5)) / 2
    )


def test_an_lr_beyond_the_range_of_a_float_stays_finite(write):
    assert evaluate_lrs(write("hypothesis,lr\nhp,inf\nhd,1e400\n")).results["cllr"][0] == pytest.approx(
        200 * np.log2(10)
    )


def test_an_infinite_lr_under_hd(rtm, write):
    path = write("method,hypothesis,lr\nb,hp,9\nb,hd,inf\na,hp,1\na,hd,1\n")
    bold, neutral = rtm.json("evaluate", path)["results"]
    assert (bold["method"], bold["cllr"], bold["potential_score"], neutral["cllr"]) == ("b", None, 1, 1)
    assert "infinite" in bold["note"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("hp,2\nhd,\nhd,1", "row 3 has nothing under lr"),
        ("hp,2\nhd,1\nhd,NaN", "row 4 has 'NaN'"),
        ("hp,2\nmaybe,1\nhd,1", "row 3 has 'maybe'"),
        ("H1,2\nH0,1", "row 3 has 'H0'"),
        ("hp,2\nhd,-1", "negative"),
        ("hp,2\nhd,0,5", "decimal comma"),
        ('hp,"1,500"\nhd,1', "decimals or thousands"),
        ('hp,12.000\nhd,"0,5"', "point could mark thousands"),
        ("hp,2\nhp,3", "no cases under h_d"),
    ],
)
def test_refusals(rtm, write, rows, cause):
    assert cause in rtm.refusal("evaluate", write(f"hypothesis,lr\n{rows}\n"))


@pytest.mark.parametrize(
    ("name", "start"), [("c.html", b"<!doctype"), ("c.svg", b"<svg"), ("c.png", b"\x89PNG")]
)
def test_charts(rtm, write, tmp_path, name, start):
    rows = "".join(
        f"{HOSTILE},{h},{lr}\n" for h, lr in (("hp", 9), ("hp", 0.5), ("hd", 2), ("hd", 0), ("hp", "inf"))
    )
    rtm("evaluate", write("method,hypothesis,lr\n" + rows), "--charts", tmp_path / name)
    content = (tmp_path / name).read_bytes()
    assert content.startswith(start) and b"<img" not in content
    assert name == "c.png" or b"PAV" in content
