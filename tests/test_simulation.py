"""The simulator against theory, a naive forward simulation and the published table."""

import itertools

import numpy as np
import pandas as pd
import pytest

from rtm_lib import Haplotypes, InputError, Population, Scenario, random_match_probability, simulate
from rtm_lib.simulation.cases import exact_cases
from rtm_lib.simulation.genealogy import choose_fathers, descend, generation_sizes

PUBLISHED = {
    "1A": (3226, 27584, 5.6e-5),
    "1B": (2129, 22886, 6.2e-5),
    "1C": (294, 11441, 8.2e-5),
    "2A": (324, 4040, 5.3e-4),
    "2B": (207, 3328, 6.1e-4),
    "2C": (32, 1566, 7.9e-4),
    "3A": (33, 511, 5.2e-3),
    "3B": (25, 449, 5.8e-3),
    "3C": (3, 170, 7.1e-3),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_means_at_100_generations_match_the_published_table(name):
    seeds = range({"1": 4, "2": 60, "3": 60}[name[0]])
    means = pd.DataFrame(simulate(name, seed=seed, generations=100).summary for seed in seeds).mean()
    pedigrees, haplotypes, rmp = PUBLISHED[name]
    assert means["pedigrees"] == pytest.approx(pedigrees, abs=5 if name[0] == "3" else 0.1 * pedigrees)
    assert means["haplotypes"] == pytest.approx(haplotypes, rel=0.25)
    assert means["rmp"] == pytest.approx(rmp, rel=0.12)


def test_sizes():
    assert generation_sizes(500_000, 0.02, 250)[[0, 1, 2, -1]].tolist() == [500_000, 490_197, 480_585, 3611]
    assert [Scenario("x", size).n for size in (500_000, 50_000, 5000)] == [10_000, 1000, 100]


@pytest.mark.parametrize("vrs", [0, 0.5, 10])
def test_sons_per_father_are_gamma_poisson(vrs):
    sons = np.bincount(choose_fathers(400_000, 400_000, vrs, np.random.default_rng(0)), minlength=400_000)
    assert sons.var() == pytest.approx(1 + vrs, rel=0.04)
    assert (sons == 0).mean() == pytest.approx((1 + vrs) ** (-1 / vrs) if vrs else np.exp(-1), abs=0.003)


def test_mutations_are_single_symmetric_steps_at_each_rate():
    descent = descend(
        np.array([[10, 20]]), [np.array([200_000])], np.array([0.1, 0.02]), np.random.default_rng(0)
    )
    steps = descent.alleles[descent.men[-1]] - [10, 20]
    assert set(steps.ravel()) == {-1, 0, 1}
    for sign in (-1, 1):
        assert (steps == sign).mean(axis=0) == pytest.approx([0.05, 0.01], rel=0.06)


def test_agrees_with_a_naive_forward_simulation():
    rates, sizes = {"a": 0.02, "b": 0.01}, np.ceil(150 / 1.03 ** np.arange(19, -1, -1)).astype(int)

    def forward(rng):
        men = [np.column_stack([np.arange(sizes[0]), np.full((sizes[0], 2), 30)])]
        for size in sizes[1:]:
            weight = rng.gamma(1 / 2, 2, len(men[-1]))
            sons = men[-1][rng.choice(len(weight), size, p=weight / weight.sum())]
            sons[:, 1:] += (rng.random((size, 2)) < list(rates.values())) * rng.choice([-1, 1], (size, 2))
            men.append(sons)
        living = np.vstack(men[-3:])
        counts = np.unique(living[:, 1:], axis=0, return_counts=True)[1]
        return len(set(living[:, 0])), len(counts), counts.max()

    def backward(seed):
        scenario = Scenario("x", 150, 2, generations=20, growth=0.03, mutation_rates=rates)
        made = simulate(scenario, seed=seed, founders=Haplotypes.from_rows([[30, 30]], ["a", "b"]))
        return made.pedigrees, made.haplotypes.types, made.haplotypes.counts.max()

    theirs = np.array([forward(np.random.default_rng(seed)) for seed in range(300)])
    ours = np.array([backward(seed) for seed in range(300)])
    assert np.all(np.abs(ours.mean(0) - theirs.mean(0)) < 4 * np.sqrt((ours.var(0) + theirs.var(0)) / 300))


def test_rmp_by_enumeration():
    f, unseen, match = np.array([0.5, 0.3, 0.2]), 0, 0
    for *database, stain, suspect in itertools.product(range(3), repeat=4):
        chance = f[[*database, stain, suspect]].prod() * (stain not in database)
        unseen, match = unseen + chance, match + chance * (stain == suspect)
    population = Haplotypes.from_rows([[1], [2], [3]], counts=[5, 3, 2])
    assert random_match_probability(population, 2) == pytest.approx(match / unseen)


def test_databases_are_drawn_without_replacement():
    population = Haplotypes.from_rows(np.arange(1, 51)[:, None])
    draw = exact_cases(population, 49, np.random.default_rng(0))
    assert draw.database.types == 49 and (draw.hp.tolist(), draw.hd.tolist()) == (
        [1],
        [pytest.approx(1 / 50)],
    )


def test_founders_from_a_table(write):
    table = write("DYS19,DYS390\n14,24\n14.2,24\n")
    made = simulate({"name": "x", "size": 50, "mutation_rates": {"DYS19": 0, "DYS390": 0}}, founders=table)
    assert made.haplotypes.alleles.tolist() == [[14, 24]] and "left out 1 man" in made.haplotypes.notices[-1]


def test_a_saved_population_that_was_edited(tmp_path):
    path = tmp_path / "p.csv"
    simulate("3C").save(path)
    path.write_text(path.read_text().replace("\nDYS19,", "\n dys19 ,"))
    assert Population.load(path).haplotypes.loci[0] == "DYS19"
    path.write_text(path.read_text() + "a note\n")
    with pytest.raises(InputError, match="Delete its first line"):
        Population.load(path)


def test_a_saved_population_opens_whole(tmp_path, rtm):
    printed = rtm.json("simulate", "3B", "--seed", 4, "--generations", 30, "--out", tmp_path / "p.csv")
    loaded, made = Population.load(tmp_path / "p.csv"), simulate("3B", seed=4, generations=30)
    assert (
        loaded.haplotypes.to_frame().equals(made.haplotypes.to_frame()) and loaded.scenario == made.scenario
    )
    assert {key: printed[key] for key in made.summary} == made.summary
    (tmp_path / "p.csv").write_text("".join((tmp_path / "p.csv").read_text().splitlines(keepends=True)[:-3]))
    with pytest.raises(InputError, match="cut short"):
        Population.load(tmp_path / "p.csv")
