"""Methods that use the numbers of haplotypes seen once and twice."""

import math
from dataclasses import dataclass

from rtm_lib.haplotypes.table import Haplotypes
from rtm_lib.methods.base import Fit, Method, checked

ZERO_AS_ONE = "a count of 0 was taken as 1"
_FEW = 10


def kappa_lr(database: Haplotypes) -> float:
    """BK's value, with an empty denominator taken as 1."""
    return (database.n + 1) ** 2 / max(database.n - database.singletons, 1)


def _unstable(count: int, what: str) -> list[str]:
    return [f"Unstable: the LR is divided by the number of {what}, only {count}."] if count < _FEW else []


@dataclass(frozen=True, kw_only=True)
class GeneralisedGood(Method):
    """GG: LR = n n1 / (2 n2), for n1 singletons and n2 doubletons (Cereda 2017).

    >>> database = Haplotypes.from_rows([[1], [2], [3], [4]], counts=[1, 2, 2, 5])
    >>> GeneralisedGood().fit(database).lr([9]).round(9)
    array([2.5])
    """

    name: str = "GG"
    group = "spectrum"
    title = "Generalised Good"

    def fit(self, database: Haplotypes) -> Fit:
        n, n1, n2 = checked(database).n, database.singletons, database.doubletons
        lacking = " and no ".join(
            what for what, count in (("singletons", n1), ("doubletons", n2)) if not count
        )
        why = f"No LR: the database has no {lacking}, and GG is a ratio of singletons to doubletons."
        return Fit(
            database,
            math.log10(n * max(n1, 1) / (2 * max(n2, 1))),
            {"n": n, "n1": n1, "n2": n2},
            notes=[why] if lacking else _unstable(n2, "doubletons"),
            flags=[ZERO_AS_ONE] if lacking else [],
            undefined=bool(lacking),
            unseen_only=True,
        )


@dataclass(frozen=True, kw_only=True)
class BrennerKappa(Method):
    """BK: LR = (n + 1)^2 / (n - n1), for n1 singletons (Brenner 2010).

    >>> database = Haplotypes.from_rows([[1], [2]], counts=[1, 2])
    >>> BrennerKappa().fit(database).lr([9]).round(9)
    array([8.])
    """

    name: str = "BK"
    group = "spectrum"
    title = "Brenner's kappa"

    def fit(self, database: Haplotypes) -> Fit:
        n, n1 = checked(database).n, database.singletons
        why = "No LR: the database holds only singletons, so BK divides by zero."
        return Fit(
            database,
            math.log10(kappa_lr(database)),
            {"n": n, "n1": n1},
            notes=[why] if n == n1 else _unstable(n - n1, "men who share a haplotype"),
            flags=[ZERO_AS_ONE] if n == n1 else [],
            undefined=n == n1,
            unseen_only=True,
        )
