"""Carrying out a plan: take each piece from the cache, or have it computed and store it at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from rtm_lib.haplotypes.table import Haplotypes
from rtm_lib.memory import require_memory, total_memory
from rtm_lib.methods.base import Method
from rtm_lib.study.cache import Cache, Piece
from rtm_lib.study.comparison import Comparison
from rtm_lib.study.pieces import score_batch, simulate_piece, summarise
from rtm_lib.study.plan import Setting
from rtm_lib.study.workers import Task, Workers

#: Where a finished piece goes: its cache key, and the dictionary and the entry that it fills.
Slot = tuple[tuple[Any, ...] | None, dict[Any, Piece], Any]


@dataclass
class Engine:
    """Only this process touches the cache; workers are given everything that they need."""

    cache: Cache
    workers: Workers
    seed: int

    def _lacks(self, slot: Slot) -> bool:
        key, store, entry = slot
        if (piece := self.cache.get(key)) is not None:
            store[entry] = piece
        return piece is None

    def _compute(self, work: Sequence[tuple[Task, Sequence[Slot]]], title: str, most: int = 1024) -> None:
        for index, pieces in self.workers.run([task for task, _ in work], title, most):
            for (key, store, entry), piece in zip(work[index][1], pieces, strict=True):
                store[entry] = piece
                self.cache.put(key, piece)

    def populate(self, settings: Sequence[Setting]) -> list[Setting]:
        """The settings with their populations simulated."""

        def key(setting: Setting) -> tuple[Any, ...]:
            founders = setting.founders and setting.founders._digest()
            return "population", repr(setting.scenario), self.seed, setting.replicate, founders

        made: dict[Any, Piece] = {}
        wanted = {key(setting): setting for setting in settings if setting.table is None}
        work: list[tuple[Task, list[Slot]]] = [
            (partial(_in_list, simulate_piece, setting, self.seed), [(name, made, name)])
            for name, setting in wanted.items()
            if self._lacks((name, made, name))
        ]
        largest = max((s.scenario._bytes() for s in wanted.values() if s.scenario), default=1)
        self._compute(work, "Simulating populations", int(0.8 * total_memory() / largest))

        def filled(setting: Setting) -> Setting:
            if setting.scenario is None:
                return setting
            piece = made[key(setting)]
            table = Haplotypes(tuple(setting.scenario.mutation_rates), piece["alleles"], piece["counts"])
            return replace(setting, table=table, pedigrees=int(piece["pedigrees"]))

        return [filled(setting) for setting in settings]

    def score(self, targets: dict[Comparison, int]) -> None:
        """Bring each comparison up to its target number of databases."""
        require_memory(
            sum(map(_bytes, targets, targets.values())), f"Scoring {sum(targets.values()):,} databases"
        )
        work: list[tuple[Task, list[Slot]]] = []
        for comparison, target in sorted(targets.items(), key=lambda item: -item[0].setting.n):
            for start in range(comparison.databases, target, comparison.setting.batch):
                batch = range(start, min(start + comparison.setting.batch, target))
                slots = [
                    (comparison.key("scores", m, batch), comparison.batches[m.name], start)
                    for m in comparison.methods
                ]
                methods, slots = self._lacking(comparison.methods, slots)
                if methods:
                    work.append((partial(score_batch, comparison.sampler, batch, methods), slots))
            comparison.databases = target
        self._compute(work, "Scoring databases")

    def summarise(self, comparisons: Sequence[Comparison]) -> None:
        work: list[tuple[Task, list[Slot]]] = []
        for comparison in comparisons:
            every = range(comparison.databases)
            slots = [
                (comparison.key("summary", m, every), comparison.summaries, m.name)
                for m in comparison.methods
            ]
            methods, slots = self._lacking(comparison.methods, slots)
            if methods:
                pieces = [comparison.pieces(method) for method in methods]
                work.append((partial(summarise, comparison.sampler, len(every), pieces), slots))
        self._compute(work, "Summarising")

    def _lacking(self, methods: Sequence[Method], slots: Sequence[Slot]) -> tuple[list[Method], list[Slot]]:
        lacking = [i for i, slot in enumerate(slots) if self._lacks(slot)]
        return [methods[i] for i in lacking], [slots[i] for i in lacking]


def _in_list(function: Callable[..., Piece], *arguments: Any) -> list[Piece]:
    return [function(*arguments)]


def _bytes(comparison: Comparison, databases: int) -> float:
    """Roughly what the LRs of these databases take, with the copies made while they are sorted."""
    sampler = comparison.sampler
    stains = min(sampler.population.types, 2 * sampler.cases or sampler.population.types)
    varying = sum(getattr(method, "group", "") not in ("count", "spectrum") for method in comparison.methods)
    return databases * (stains * (100 + 24 * varying) + 1000)
