"""Scores against lir, hand calculations and the paper's identities."""

import itertools

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, reference

from rtm_lib import (
    Cases,
    InputError,
    brocker_bias,
    calibrated_log10_lr,
    cllr,
    decompose,
    directional_distance,
    ece,
)
from rtm_lib.scoring.calibration import pav_steps


def test_agrees_with_lir():
    table, expected = pd.read_csv(ROOT / "tests/reference/lr_table.csv"), reference("lr_table")
    parts = (
        decompose(Cases.labelled(table["log10_lr"], table["hypothesis"] == "hp"))
        .iloc[0]
        .rename({"ece": "cllr"})
    )
    for name in ("cllr", "potential_score", "reliability_loss"):
        assert parts[name] == pytest.approx(expected[name], abs=1e-9)


def test_ece_by_hand_at_odds_of_one_to_four():
    cases = Cases.labelled(np.log10([8, 2, 0.5]), [True, False, False], weights=[5, 1, 3])
    hp, hd = 0.2 * np.log2(1 + 4 / 8), 0.8 * (np.log2(1 + 2 / 4) + 3 * np.log2(1 + 0.5 / 4)) / 4
    assert ece(cases, np.log10(0.25)) == pytest.approx(hp + hd)
    assert decompose(cases, np.log10(0.25))["hd_share"][0] == pytest.approx(hd / (hp + hd))


@pytest.mark.parametrize("seed", range(40))
def test_each_part_is_its_definition_and_they_add_up(seed):
    rng = np.random.default_rng(seed)
    size, odds = rng.integers(2, 12), rng.uniform(-4, 4)
    likelihood = rng.dirichlet(np.ones(size), 2).T
    cell = np.unique(rng.integers(4, size=size), return_inverse=True)[1]
    stated = rng.normal(0, 2, 4)[cell]
    prior = np.array([10**odds, 1]) / (1 + 10**odds)
    joint = likelihood * prior
    true = joint / joint.sum(axis=1, keepdims=True)
    pooled = (cell[:, None] == cell) @ joint
    ideal = pooled / pooled.sum(axis=1, keepdims=True)
    reported = 1 / (1 + 10 ** np.outer(stated + odds, [-1, 1]))
    terms = {
        "ece": 1 / reported,
        "reliability_loss": ideal / reported,
        "potential_score": 1 / ideal,
        "resolution": ideal / prior,
        "prior_uncertainty": 1 / prior,
        "posterior_uncertainty": 1 / true,
        "coarseness": true / ideal,
    }
    hp, hd = (likelihood * rng.uniform(1, 1000, 2)).T  # The sizes of the classes must not matter.
    truth = Cases(np.log10(likelihood[:, 0] / likelihood[:, 1]), hp, hd)
    for calibration in ("pav", "empirical"):
        x = decompose(Cases(stated, hp, hd), odds, calibration=calibration, reference=truth).iloc[0]
        assert x.ece == pytest.approx(x.reliability_loss + x.potential_score)
        assert x.ece == pytest.approx(x.reliability_loss + x.prior_uncertainty - x.resolution)
        assert x.ece == pytest.approx(x.reliability_loss + x.posterior_uncertainty + x.coarseness)
    for name, ratio in terms.items():
        assert x[name] == pytest.approx(np.sum(joint * np.log2(ratio)), abs=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_pav_is_the_cheapest_monotone_pooling_at_every_prior(seed):
    rng = np.random.default_rng(seed)
    cases = Cases(np.arange(6), rng.random(6), rng.random(6))
    candidates = []
    for cuts in itertools.product((0, 1), repeat=5):
        block = np.cumsum([0, *cuts])
        lr = (np.bincount(block, cases.hp) / np.bincount(block, cases.hd))[block]
        if np.all(np.diff(lr) >= 0):
            candidates.append(ece(Cases(np.log10(lr), cases.hp, cases.hd), [-2, 0, 3]))
    assert decompose(cases, [-2, 0, 3])["potential_score"].to_numpy() == pytest.approx(
        np.min(candidates, axis=0)
    )
    assert list(pav_steps(cases))[-1] == pytest.approx(1 / (1 + 10 ** -calibrated_log10_lr(cases)))


def test_ties_are_pooled_whatever_their_order():
    for is_hp in ([0, 1], [1, 0]):
        assert decompose(Cases.labelled([2, 2], is_hp))["potential_score"][0] == pytest.approx(1)


def test_zero_and_infinity_are_exact():
    assert cllr(Cases.labelled([np.inf, -np.inf], [1, 0])) == 0
    assert cllr(Cases.labelled([5000, 5000], [1, 0])) == pytest.approx(2500 * np.log2(10))
    for values in ([1, 2, np.inf, 0], [1, -np.inf, 0, -1]):
        parts = decompose(Cases.labelled(values, [1, 1, 0, 0])).iloc[0]
        assert parts.ece == parts.reliability_loss == np.inf and 0 < parts.potential_score <= 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1, np.nan, 2], [1, 0, 0]), "Case 2 has no LR"),
        (([1, 2], [1, 1]), "no cases under h_d"),
        (([1, 2], [1, 0], [1, -1]), "Case 2 has the weight -1"),
        (([1, 2], [1]), "2 LRs"),
        (([1, 2], [1, 2]), "True or False"),
    ],
)
def test_bad_cases(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Cases.labelled(*arguments)


@pytest.mark.parametrize("seed", range(5))
def test_directional_distance_is_the_integral_of_the_two_cdfs(seed):
    rng = np.random.default_rng(seed)
    hp, hd = rng.normal(3, 1, 30), rng.normal(2.5, 1, 50)
    grid = np.linspace(min(*hp, *hd), max(*hp, *hd), 20_001)
    expected = ((hd[:, None] <= grid).mean(axis=0) - (hp[:, None] <= grid).mean(axis=0)).mean()
    cases = Cases.labelled([*hp, *hd, *[-np.inf] * 900], np.arange(980) < 30)
    assert directional_distance(cases) == pytest.approx(expected, abs=1e-3)


def test_directional_distance_is_undefined_for_a_constant():
    assert np.isnan(directional_distance(Cases.labelled([2, 2, -np.inf], [1, 0, 0])))


def test_brockers_bias_is_what_simulation_finds_in_bits():
    rng, levels, found = np.random.default_rng(0), np.linspace(0.3, 0.7, 10), []
    for _ in range(300):
        x = rng.choice(levels, 2000)
        is_hp = rng.random(2000) < x
        odds = np.log10(is_hp.mean() / (1 - is_hp.mean()))
        cases = Cases.labelled(np.log10(x / (1 - x)) - odds, is_hp)
        found.append(decompose(cases, odds, calibration="empirical")["reliability_loss"][0])
    assert np.mean(found) == pytest.approx(brocker_bias(10, 2000).reliability_loss, rel=0.08)
