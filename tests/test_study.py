"""The study's numbers, and `rtm study`."""

import itertools

import numpy as np
import pandas as pd
import pytest

from rtm_lib import Fit, Haplotypes, InputError, Method, StudyResult, run_study
from rtm_lib.study import comparison
from rtm_lib.study.result import TABLES

QUICK = {"jobs": 1, "cache": False}


@pytest.fixture(scope="module")
def study():
    return run_study("3A,3B", databases=60, **QUICK)


def test_against_an_enumeration_of_every_database():
    counts = np.array([4, 3, 2, 1, 1, 1])
    men, f, costs = np.repeat(np.arange(6), counts), counts / 12, []
    for database in itertools.combinations(men, 2):
        stains = [man for man in men if man not in database]
        costs.append(
            [
                np.mean([np.log2(1 + 1 / lr[x]) + f[x] * np.log2(1 + lr[x]) for x in stains]) / 2
                for lr in ([3] * 6, 1 / f)
            ]
        )
    table = Haplotypes.from_rows(np.arange(1, 7)[:, None], counts=counts)
    for estimator in ("exact", "archive"):
        found = run_study(
            table=table, database_size=2, methods="AC EB", databases=3000, estimator=estimator, **QUICK
        ).results
        assert np.all(np.abs(found["cllr"] - np.mean(costs, axis=0)) < 3.5 * found["cllr_se"])
        if estimator == "exact":
            assert found["cllr_se"].to_numpy() == pytest.approx(
                np.std(costs, axis=0) / np.sqrt(3000), rel=0.1
            )


def test_the_estimators_agree(study):
    archive = run_study(
        "3A,3B", databases=60, estimator="archive", cases_per_database=300, seed=1, **QUICK
    ).results
    exact = study.results
    assert not np.allclose(archive["cllr"], exact["cllr"])
    assert np.all(np.abs(archive["cllr"] - exact["cllr"]) < 3 * archive["cllr_se"])


def test_the_benchmark_is_calibrated_and_the_parts_add_up_at_every_prior(study):
    x = study.curves
    assert x.loc[x["method"] == "EB", "reliability_loss"].max() < 1e-15
    assert x["coarseness"].min() > -1e-15
    assert np.allclose(x.ece, x.reliability_loss + x.potential_score, rtol=1e-9, atol=0)
    assert np.allclose(x.ece, x.reliability_loss + x.prior_uncertainty - x.resolution, rtol=1e-7, atol=0)
    assert np.allclose(x.ece, x.reliability_loss + x.posterior_uncertainty + x.coarseness, rtol=1e-9, atol=0)
    means = study.costs.groupby(["population", "method"], sort=False)["cllr"].mean()
    assert study.results["cllr"].to_numpy() == pytest.approx(means.to_numpy(), rel=1e-9)


def test_the_weight_of_coincidental_matches_is_near_the_rmp(study):
    assert study.populations["match_weight"].to_numpy() == pytest.approx(
        study.populations["rmp"].to_numpy(), rel=0.08
    )


def test_a_constant_lr_is_the_coarsest(study):
    coarseness = study.results.pivot(index="population", columns="method", values="coarseness")
    assert np.all(coarseness["AC"] >= coarseness.max(axis=1) - 1e-12)


def test_paired_errors(study):
    costs = study.costs.query("population == '3B'").pivot(index="database", columns="method", values="cllr")
    assert study.difference("GG", "BK")["difference_se"][1] == pytest.approx(
        (costs["GG"] - costs["BK"]).sem()
    )
    row = study.results.query("population == '3B' and method == 'GM'").iloc[0]
    delta = (costs["GM"] - row["ratio_to_eb"] * costs["EB"]).sem() / costs["EB"].mean()
    assert row["ratio_to_eb_se"] == pytest.approx(delta, rel=0.02)


def test_workers_and_company_change_no_number(study):
    methods = ["DL-mix", "2PD:inference=abc:simulations=800", "GG"]
    one, two = (run_study("3B", methods=methods, databases=60, jobs=jobs, cache=False) for jobs in (1, 2))
    assert one.results.equals(two.results) and one.curves.equals(two.curves)
    assert (
        one.results["cllr"][0]
        == study.results.query("population == '3B' and method == 'DL-mix'")["cllr"].item()
    )
    assert (
        run_study("3B", methods="GG", databases=60, seed=2, **QUICK).results["cllr"][0]
        != one.results["cllr"][2]
    )


def test_databases_are_added_until_the_precision_is_met_or_the_cap_is_reported(monkeypatch):
    row = run_study("3C", methods="GG", **QUICK).results.iloc[0]
    assert row["databases"] > 200 and row["cllr_se"] <= 0.015 * row["cllr"]
    monkeypatch.setattr(comparison, "MOST_DATABASES", 250)
    assert "cap of 250 databases" in run_study("3C", methods="GG", **QUICK).notices[0]


def test_no_database_is_dropped_when_a_formula_fails():
    singletons = Haplotypes.from_rows(np.arange(1, 101)[:, None])
    study = run_study(table=singletons, database_size=10, methods="GG BK 2PD-Emp", databases=4, **QUICK)
    lr = np.array([10 * 10 / 2, 121, 121])
    assert study.results["cllr"].to_numpy() == pytest.approx(
        (np.log2(1 + 1 / lr) + np.log2(1 + lr) / 100) / 2
    )
    assert all(list(flags.values()) == [1] for flags in study.results["flags"])
    assert "Above 5%" in study.notices[0]


def test_a_readers_method_runs_on_workers_and_is_never_cached():
    def method(extra):
        class Mine(Method):
            name = "Mine"

            def fit(self, database):
                return Fit(database, lambda alleles: np.full(len(alleles), np.log10(database.n + extra)))

        return Mine()

    mine, theirs = run_study("3B", methods=[method(1), "AC"], databases=60, jobs=2).results["cllr"]
    assert mine == pytest.approx(theirs)
    assert run_study("3B", methods=[method(50)], databases=60, jobs=1).results["cllr"][0] != pytest.approx(
        theirs
    )
    with pytest.raises(InputError, match="Mine gave no LR for the haplotype"):
        run_study("3B", methods=[method(np.nan)], databases=2, jobs=1)


def test_a_saved_study_opens_whole_with_its_infinities(tmp_path):
    study = run_study("3B", methods="AC GM:smoothing=none", databases=3, **QUICK)
    study.save(tmp_path / "s.json")
    loaded = StudyResult.load(tmp_path / "s.json")
    assert loaded.results["cllr"][1] == np.inf and loaded.parameters == study.parameters
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(study, name), check_exact=True)


def test_the_json_keys(rtm):
    rows = rtm.json("study", "--populations", "3b", "--methods", "ac,gm", "--databases", 3, "--jobs", 1)[
        "results"
    ]
    keys = "population method cllr cllr_se reliability_loss potential_score resolution coarseness hd_share"
    assert all(rows[1][key] is not None for key in [*keys.split(), "directional_distance"])
    assert rows[0]["directional_distance"] is None and "undefined" in rows[0]["note"]


def test_a_sweep_reports_the_spread_of_replicates(rtm):
    grid = ["--sizes", "1000,2000", "--vrs", "0,2", "--database-size", "10,30", "--replicates", 3]
    found = rtm.json("study", *grid, "--methods", "AC", "--databases", 3, "--generations", 30, "--jobs", 1)
    costs = pd.DataFrame(found["results"]).query("population == 'M=2000 VRS=2' and database_size == 30")[
        "cllr"
    ]
    assert len(found["results"]) == 24 and len(found["spread"]) == 8 and costs.nunique() == 3
    assert found["spread"][-1]["cllr_sd"] == pytest.approx(np.std(costs, ddof=1))


def test_a_saved_population_gives_the_same_study(rtm, tmp_path):
    rtm("simulate", "3B", "--out", tmp_path / "p.csv")
    common = ["--methods", "GG,DL", "--databases", 5, "--jobs", 1, "--no-cache"]
    from_file = rtm.json("study", "--population-file", tmp_path / "p.csv", *common)
    assert from_file["results"] == rtm.json("study", "--populations", "3B", *common)["results"]
