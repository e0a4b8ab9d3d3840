"""DL-mix against the R package disclapmix, and against a known mixture."""

import numpy as np
import pytest
from conftest import reference

from rtm_lib import LaplaceMixture, get_method, read_haplotypes
from rtm_lib.haplotypes.table import Haplotypes
from rtm_lib.simulation.founders import default_model

REFERENCE = reference("disclapmix")
FITS = [(name, fit) for name, database in REFERENCE["databases"].items() for fit in database["fits"]]
TRUTH = LaplaceMixture(
    [0.5, 0.3, 0.2], [[10] * 5, [13, 10, 14, 10, 12], [10, 14, 10, 13, 15]], np.full((3, 5), 0.15)
)


@pytest.mark.parametrize("fit", [fit for _, fit in FITS if "centres" in fit])
def test_probabilities_from_its_parameters(fit):
    model = LaplaceMixture(fit["weights"], fit["centres"], fit["dispersions"])
    assert np.exp(model.log_probability(REFERENCE["profiles"])) == pytest.approx(
        fit["profile_probabilities"], rel=1e-6, abs=0
    )


@pytest.mark.parametrize(("name", "theirs"), FITS)
def test_our_fit_reaches_its_likelihood(data, name, theirs):
    database = read_haplotypes(data / {"danes": "danes.txt"}.get(name, "purps_netherlands.csv"), loci="paper")
    ours = get_method("DL-mix", clusters=theirs["clusters"]).fit(database).statistics
    assert ours["log_likelihood"] >= theirs["log_likelihood"] - 0.5
    assert (ours["n"], ours["parameters"]) == (REFERENCE["databases"][name]["n"], theirs["parameters"])
    assert ours["bic"] + 2 * ours["log_likelihood"] == pytest.approx(
        theirs["bic"] + 2 * theirs["log_likelihood"]
    )


@pytest.mark.parametrize("seed", range(3))
def test_bic_recovers_a_known_mixture(seed):
    fit = get_method("DL-mix").fit(Haplotypes.from_rows(TRUTH.sample(2000, np.random.default_rng(seed))))
    assert fit.model.centres.tolist() == TRUTH.centres.tolist()
    assert fit.model.weights == pytest.approx(TRUTH.weights, abs=0.04)
    assert fit.model.dispersions == pytest.approx(TRUTH.dispersions, abs=0.04)
    assert fit.subpopulation_posterior(TRUTH.centres) == pytest.approx(np.eye(3), abs=1e-4)
    log_r = np.log(fit.model.dispersions)
    assert np.ptp(log_r - log_r[0], axis=1) == pytest.approx(0, abs=1e-12)


def test_the_cap_is_reported():
    fit = get_method("DL-mix", max_clusters=2).fit(
        Haplotypes.from_rows(TRUTH.sample(500, np.random.default_rng(0)))
    )
    assert "cap of 2" in fit.notes[0] and "cap of 2" in fit.flags[0]


def test_more_clusters_than_types(toy):
    fit = get_method("DL-mix", clusters=9).fit(toy)
    assert fit.statistics["clusters"] == 4 and "not 9" in fit.notes[0]
    assert np.isfinite(fit.lr((11, 11, 14))[0])


def test_one_cluster_is_dl(toy):
    assert get_method("DL-mix", clusters=1).fit(toy).lr((11, 11, 14))[0] == pytest.approx(16.0579, rel=1e-5)


def test_the_founder_model_fits_the_dutch_men(data):
    dutch = read_haplotypes(data / "purps_netherlands.csv", loci="paper")
    whole = (dutch.alleles > 0).all(axis=1)
    ten_clusters = next(fit for name, fit in FITS if name == "netherlands" and fit["clusters"] == 10)
    assert (
        default_model().log_probability(dutch.alleles[whole]) @ dutch.counts[whole]
        > ten_clusters["log_likelihood"]
    )
