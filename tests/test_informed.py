"""NG and its parts."""

import numpy as np
import pytest
from scipy.optimize import minimize

from rtm_lib import Haplotypes, StudyResult, get_method, read_haplotypes, run_study, simulate
from rtm_lib.methods.neighbours import Neighbourhood
from rtm_lib.methods.tilt import fit_slopes
from rtm_lib.notebook import example


@pytest.mark.parametrize("seed", range(5))
def test_neighbours_agree_with_all_pairwise_distances(seed):
    rng = np.random.default_rng(seed)
    database = Haplotypes.from_rows(rng.integers(10, 14, (90, 4)))
    queries = np.vstack([database.alleles, rng.integers(9, 15, (60, 4))])
    steps = np.abs(queries[:, None] - database.alleles)
    two = (steps.sum(axis=2) == 2) * np.where(steps.max(axis=2) == 2, 0.5, 1)
    expected = np.column_stack([(steps.sum(axis=2) == 1).sum(axis=1), two.sum(axis=1)])
    assert np.array_equal(Neighbourhood(database).count(queries), expected)


def test_a_label_has_no_neighbours_along_its_own_locus():
    database = Haplotypes.from_rows([("13.2", "20"), ("13", "20"), ("13.2", "21")])
    assert Neighbourhood(database).count(database.encode([("13.2", "22"), ("14.2", "20")])).tolist() == [
        [1, 0.5],
        [0, 0],
    ]


def test_on_singletons_and_doubletons_it_is_penalised_logistic_regression():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(400, 2))
    double = rng.random(400) < 1 / (1 + np.exp(1.5 - x @ [1, -0.5]))

    def cost(point):
        z = point[0] + x @ point[1:]
        return np.sum(np.logaddexp(0, z) - double * z) + np.sum((point[1:] - 0.3) ** 2) / (2 * 0.2**2)

    assert fit_slopes(x, 1 + double, np.full(2, 0.3), 0.2) == pytest.approx(
        minimize(cost, np.zeros(3)).x[1:], abs=1e-4
    )


@pytest.fixture(scope="module")
def database():
    return simulate("3A").haplotypes.sample(200, np.random.default_rng(0))


def test_without_features_it_is_gg(database):
    bare = get_method("NG", level="GG", prior_scale=0, prior_sd=0).fit(database)
    assert bare.lr([99] * 10)[0] == pytest.approx(200 * database.singletons / (2 * database.doubletons))


def test_the_mean_singleton_gets_the_level_of_2pd(database):
    match = 10 ** -get_method("NG").fit(database)._of_unseen(database.alleles[database.counts == 1])
    assert match.std() > 0.1 * match.mean()
    assert 1 / match.mean() == pytest.approx(get_method("2PD").fit(database).lr([99] * 10)[0])


def test_it_falls_back_at_21_loci(data):
    dutch = read_haplotypes(data / "purps_netherlands.csv")
    fit = get_method("NG").fit(dutch)
    assert len(dutch.loci) == 22 and "falls back" in fit.notes[0]
    assert 0.5 < fit.lr([99] * 22)[0] / get_method("2PD").fit(dutch).lr([99] * 22)[0] < 5


def test_it_beats_the_spectrum_methods_in_2b():
    study = run_study("2B", methods="NG 2PD BK GG", databases=30, seed=11, jobs=1)
    for rival in ("2PD", "BK", "GG"):
        gap = study.difference("NG", rival).iloc[0]
        assert gap["difference"] < -2 * gap["difference_se"]


def test_the_published_european_study_is_what_the_code_gives(data):
    """Each database has its own seed, so the first few stand for the whole run."""
    stored = StudyResult.load(example("europe_study.json"))
    methods = list(stored.results["method"].unique())
    fresh = run_study(
        table=data / "purps_europe.csv",
        loci="paper",
        database_size=[100, 500],
        methods=methods,
        databases=3,
        jobs=1,
    )
    both = fresh.costs.merge(stored.costs, on=["database_size", "method", "database"])
    # DL-mix works in single precision, so another processor can end its search at a neighbouring optimum.
    tolerance = np.where(both["method"].str.startswith("DL-mix"), 0.05, 1e-5)
    assert len(both) == 2 * 3 * len(methods)
    assert np.all(np.abs(both["cllr_x"] / both["cllr_y"] - 1) < tolerance)
