"""The paper's methods against reference values, hand calculations and identities."""

import itertools

import numpy as np
import pytest
from conftest import reference
from scipy.special import gammaln

from rtm_lib import PAPER_METHODS, Haplotypes, InputError, get_method, read_haplotypes, simulate
from rtm_lib.methods.partitions import Partition, simulate_summaries

REFERENCE = reference("methods")
FILES = {"danes": "danes.txt", "netherlands": "purps_netherlands.csv"}


def lr(name, database, profile, **options):
    return get_method(name, **options).fit(database).lr(profile)[0]


def spectrum_of(*counts):
    return Haplotypes.from_rows(np.arange(1, len(counts) + 1)[:, None], counts=counts)


@pytest.mark.parametrize(("name", "expected"), REFERENCE["toy"]["lr"].items())
def test_toy_lrs(toy, name, expected):
    assert lr(name, toy, (11, 11, 14)) == pytest.approx(expected, rel=1e-3 if "2PD" in name else 1e-5)


def test_toy_statistics_are_the_papers(toy):
    assert get_method("2PD").fit(toy).statistics["spectrum"] == {1: 1, 2: 2, 5: 1}
    assert get_method("GG").fit(toy).statistics == {"n": 10, "n1": 1, "n2": 2}
    laplace = get_method("DL").fit(toy).statistics
    assert laplace["medians"] == [12, 11, 14]
    assert laplace["mean_absolute_deviations"] == pytest.approx([0.5, 0.7, 0.2])
    tree = get_method("GM").fit(toy)
    assert tree.table("L1").to_numpy().ravel().tolist() == [2, 1, 7]
    assert tree.table("L2").to_numpy().tolist() == [[0, 1, 0], [0, 0, 5], [2, 0, 0], [0, 0, 2]]
    assert tree.table("L3").to_numpy().tolist() == [[1, 5, 2, 0], [0, 0, 0, 2]]


def test_groups_are_the_papers():
    groups = [get_method(name).group for name in PAPER_METHODS]
    assert groups == 2 * ["count"] + 4 * ["spectrum"] + 3 * ["allele"]


@pytest.mark.parametrize("name", FILES)
def test_real_databases(data, name):
    database, expected = read_haplotypes(data / FILES[name], loci="paper"), REFERENCE[name]
    found = database.n, database.types, database.singletons, database.doubletons
    assert found == tuple(expected[key] for key in ("n", "types", "n1", "n2"))
    for method, value in expected["lr"].items():
        assert lr(method, database, REFERENCE["profiles"][2]) == pytest.approx(
            value, rel=1e-3 if "2PD" in method else 1e-6
        )
    for method, values in expected["log10_lr_of_profiles"].items():
        assert get_method(method).fit(database).log10_lr(REFERENCE["profiles"]) == pytest.approx(
            values, abs=1e-4
        )
    best = get_method("2PD-Emp").fit(database).statistics
    assert (best["alpha"], best["theta"]) == pytest.approx(
        (expected["alpha_mle"], expected["theta_mle"]), rel=1e-3
    )


@pytest.mark.parametrize(("name", "seed"), list(itertools.product(FILES, range(2))))
def test_abc_is_within_five_per_cent_of_quadrature(data, name, seed):
    database = read_haplotypes(data / FILES[name], loci="paper")
    fit = get_method("2PD", inference="abc").fit(database, rng=np.random.default_rng(seed))
    assert fit.lr(REFERENCE["profiles"][2])[0] == pytest.approx(REFERENCE[name]["lr"]["2PD"], rel=0.05)


def test_abc_evaluates_no_likelihood(toy, monkeypatch):
    monkeypatch.delattr(Partition, "log_probability")
    fit = get_method("2PD", inference="abc").fit(toy, rng=np.random.default_rng(0))
    assert fit.lr((11, 11, 14))[0] == pytest.approx(19.49, rel=0.05)


def test_simulated_partitions_have_the_expected_number_of_classes():
    alpha, theta, men = 0.4, 6.0, 80
    ratio = np.exp(
        gammaln(theta + alpha + men) - gammaln(theta + alpha) - gammaln(theta + men) + gammaln(theta)
    )
    classes = simulate_summaries(
        np.full(20_000, alpha), np.full(20_000, theta), men, np.random.default_rng(0)
    )[:, 0]
    assert classes.mean() == pytest.approx(theta / alpha * (ratio - 1), rel=0.01)


def test_pitmans_formula_sums_to_one_over_the_partitions_of_four():
    ways = {(4,): 1, (3, 1): 4, (2, 2): 3, (2, 1, 1): 6}
    known = sum(
        k * np.exp(Partition(*np.unique(sizes, return_counts=True)).log_probability(0.3, 2.3))
        for sizes, k in ways.items()
        if len(sizes) > 1
    )
    one_class, all_apart = 0.7 * 1.7 * 2.7 / 60, 2.3 * 2.6 * 2.9 / 60
    assert known + one_class + all_apart == pytest.approx(1)


@pytest.mark.parametrize("name", ["3C", "2A"])
def test_quadrature_agrees_with_a_dense_grid(name):
    population = simulate(name)
    database = population.haplotypes.sample(population.scenario.n, np.random.default_rng(0))
    alpha, shifted = (np.arange(600)[:, None] + 0.5) / 600, np.geomspace(1e-2, 1e7, 1500)
    log_weight = Partition.with_stain(database).log_probability(alpha, shifted)
    weight = np.exp(log_weight - log_weight.max())
    match = (weight * (1 - alpha) / (database.n + 1 + shifted - alpha)).sum() / weight.sum()
    assert lr("2PD", database, [999] * 10) == pytest.approx(1 / match, rel=1e-3)


def test_a_seen_haplotype(toy):
    seen = (12, 11, 14)
    assert lr("AC", toy, seen) == pytest.approx(11 / 6)
    assert lr("B-AC", toy, seen, alpha=2, beta=30) == pytest.approx(43 / 8)
    assert lr("GM", toy, seen) == pytest.approx(1 / (8 / 11 * 6 / 8 * 6 / 6))
    assert all(np.isnan(lr(name, toy, seen)) for name in ("2PD-Emp", "2PD", "BK", "GG", "NG"))


def test_no_doubletons():
    fit = get_method("GG").fit(spectrum_of(1, 1, 3))
    assert np.isnan(fit.lr([9])[0]) and "no doubletons" in fit.notes[0] and fit.flags
    assert lr("BK", spectrum_of(1, 1, 3), [9]) == pytest.approx(36 / 3)


def test_only_singletons():
    database = spectrum_of(*[1] * 300)
    for name in ("GG", "BK", "2PD-Emp"):
        fit = get_method(name).fit(database)
        assert np.isnan(fit.lr([999])[0]) and "No LR" in fit.notes[0]
    assert "bound drives" in get_method("2PD").fit(database).notes[0]


@pytest.mark.parametrize("counts", [(1,), (40,), (1, 1), (2, 2), (5000, 1)])
@pytest.mark.parametrize("name", [*PAPER_METHODS, "NG", "DL-mix-cal"])
def test_degenerate_databases_give_a_number_or_a_reason(name, counts):
    fit = get_method(name).fit(spectrum_of(*counts))
    value = fit.lr([7])[0]
    assert 1 <= value < np.inf or (np.isnan(value) and "No LR" in fit.notes[0])
    assert np.isfinite(fit._of_unseen(np.array([[7]]))).all()


def test_dl_takes_the_lower_median_and_floors_a_constant_locus():
    database = Haplotypes.from_rows([(13, 20), (14, 20)])
    r = [(np.sqrt(1 + s**2) - 1) / s for s in (0.5, 0.5 / 2)]
    expected = (1 - r[0]) / (1 + r[0]) * r[0] * (1 - r[1]) / (1 + r[1]) * r[1] ** 2
    assert lr("DL", database, (14, 22)) == pytest.approx(1 / expected)


def test_dl_leaves_out_what_is_not_a_single_integer_and_says_so():
    rows = [("14", "11,14"), ("15", "11,14"), ("14", "12,13"), ("14.2", "11,14")]
    fit = get_method("DL").fit(Haplotypes.from_rows(rows, ["DYS19", "DYS385"]))
    assert fit.lr([("16", "9,9")])[0] == pytest.approx(
        lr("DL", Haplotypes.from_rows([[14], [15], [14]]), [16])
    )
    assert "DYS385" in fit.notes[0] and "1 man" in fit.notes[1]


@pytest.mark.parametrize("seed", range(5))
def test_gm_is_the_likeliest_tree_and_a_distribution(seed):
    rows = np.random.default_rng(seed).integers(1, 3, (60, 4)).cumsum(axis=1) % 3 + 1
    database = Haplotypes.from_rows(rows)
    fit = get_method("GM", smoothing="none").fit(database)
    assert (1 / fit.lr(list(itertools.product((1, 2, 3), repeat=4)))).sum() == pytest.approx(1)

    def log10_likelihood(parents):
        same = rows[:, None] == rows
        factors = [
            (same[..., j] & same[..., p]).sum(1) / same[..., p].sum(1) for j, p in enumerate(parents, 1)
        ]
        return np.log10([same[..., 0].mean(1), *factors]).sum()

    def is_tree(parents):
        return not np.linalg.matrix_power(np.eye(4)[[0, *parents]], 4)[:, 1:].any()

    best = max(map(log10_likelihood, filter(is_tree, itertools.product(range(4), repeat=3))))
    assert -fit.log10_lr(rows).sum() == pytest.approx(best)


def test_gm_options(toy):
    assert lr("GM", toy, (11, 11, 14), smoothing="none") == np.inf
    expected = (1 + 1) / (10 + 4) * (0 + 1) / (1 + 5) * (5 + 1) / (5 + 3)
    assert lr("GM", toy, (11, 11, 14), smoothing="pseudo-count", pseudo_count=1) == pytest.approx(
        1 / expected
    )


@pytest.mark.parametrize("name", [*PAPER_METHODS, "NG"])
def test_the_order_of_rows_and_a_shift_of_all_alleles_change_nothing(name):
    rng = np.random.default_rng(3)
    rows, profile = rng.binomial(6, 0.5, (80, 4)) + 10, np.array([9, 13, 13, 14])
    moved = Haplotypes.from_rows(rng.permutation(rows) + 7)
    assert lr(name, moved, profile + 7) == pytest.approx(lr(name, Haplotypes.from_rows(rows), profile))


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("XX", {}, "one of AC"),
        ("B-AC", {"alpha": 0}, "above 0"),
        ("GG", {"k": 1}, "no option k"),
        ("2PD", {"theta_range": (5, 1)}, "lower bound"),
    ],
)
def test_bad_methods(name, options, cause):
    with pytest.raises(InputError, match=cause):
        get_method(name, **options)
