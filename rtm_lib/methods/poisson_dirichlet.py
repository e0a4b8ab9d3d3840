"""Methods that model the whole spectrum with a two-parameter Poisson-Dirichlet distribution."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from rtm_lib.errors import InputError, one_of, real_number, whole_number
from rtm_lib.haplotypes.table import Haplotypes
from rtm_lib.methods.base import Fit, Method, checked
from rtm_lib.methods.partitions import Partition, Posterior, Range, approximate_bayes, quadrature
from rtm_lib.methods.singletons import kappa_lr


def _spectrum(database: Haplotypes) -> dict[str, Any]:
    return {"n": checked(database).n, "types": database.types, "spectrum": database.spectrum}


def _match_probability(posterior: Posterior, n: int) -> float:
    return float(posterior.weight @ ((1 - posterior.alpha) / (n + 1 + posterior.theta)))


@dataclass(frozen=True, kw_only=True)
class EmpiricalPoissonDirichlet(Method):
    """2PD-Emp: LR = (n + 1 + theta) / (1 - alpha) at the maximum likelihood (Cereda and Gill 2020).

    The likelihood is Pitman's formula for the partition of the database plus the stain.

    >>> database = Haplotypes.from_rows([[1], [2], [3], [4]], counts=[1, 2, 2, 5])
    >>> EmpiricalPoissonDirichlet().fit(database).lr([9]).round(2)
    array([13.94])
    """

    name: str = "2PD-Emp"
    group = "spectrum"
    title = "Poisson-Dirichlet, maximum likelihood"

    def fit(self, database: Haplotypes) -> Fit:
        statistics = _spectrum(database)
        if database.singletons == database.n:
            return Fit(
                database,
                math.log10(kappa_lr(database)),
                statistics,
                notes=["No LR: the database holds only singletons, so the likelihood has no maximum."],
                flags=["the fit diverged and BK's value was used"],
                undefined=True,
                unseen_only=True,
            )
        alpha, theta = Partition.with_stain(database).maximum_likelihood()
        notes = ["The fit lies on the boundary alpha = 0."] if alpha == 0 else []
        if database.n - database.types < 5:
            notes.append("Unstable: fewer than 5 men repeat a haplotype.")
        statistics |= {"alpha": alpha, "theta": theta}
        lr = (database.n + 1 + theta) / (1 - alpha)
        return Fit(database, math.log10(lr), statistics, notes=notes, unseen_only=True)


class PoissonDirichletFit(Fit):
    """A 2PD fit. `posterior` holds weighted points: arrays `alpha`, `theta` and `weight`."""

    posterior: Posterior

    def log_likelihood(self, alpha: Any, theta: Any) -> Any:
        """The log of Pitman's formula for the database with the stain."""
        return Partition.with_stain(self.database).log_probability(alpha, theta + alpha)


@dataclass(frozen=True, kw_only=True)
class PoissonDirichlet(Method):
    """2PD: LR = 1 / E[(1 - alpha) / (n + 1 + theta)] over the posterior (Cereda et al. 2022).

    The prior is uniform for alpha on `alpha_range` and log-uniform for theta + alpha on `theta_range`.
    The fit has `posterior` and `log_likelihood(alpha, theta)`.
    `inference="abc"` replaces quadrature with `simulations` simulated partitions; `fit` then needs `rng`.
    By default there are 8,000, and up to 100,000 for a small database, whose posterior is wide.

    >>> database = Haplotypes.from_rows([[1], [2], [3], [4]], counts=[1, 2, 2, 5])
    >>> PoissonDirichlet().fit(database).lr([9]).round(2)
    array([19.49])
    """

    inference: str = "quadrature"
    alpha_range: Range = (0.0, 1.0)
    theta_range: Range = (1e-2, 1e7)
    simulations: int | None = None
    name: str = "2PD"
    group = "spectrum"
    title = "Poisson-Dirichlet, fully Bayesian"

    def __post_init__(self) -> None:
        object.__setattr__(self, "inference", one_of("inference", self.inference, ("quadrature", "abc")))
        if self.simulations is not None:
            whole_number("simulations", self.simulations, 800, 10**6)
        for name, least, most in (("alpha_range", 0, 1), ("theta_range", 1e-12, 1e12)):
            ends = tuple(
                real_number(name, end, least, most) for end in np.ravel(getattr(self, name)).tolist()
            )
            if len(ends) != 2 or ends[0] >= ends[1]:
                raise InputError(f"{name} must be a lower bound and a higher one.")
            object.__setattr__(self, name, ends)

    @property
    def random(self) -> bool:
        return self.inference == "abc"

    def fit(self, database: Haplotypes, rng: np.random.Generator | None = None) -> PoissonDirichletFit:
        statistics, partition = _spectrum(database), Partition.with_stain(database)
        if not self.random:
            posterior = quadrature(partition, self.alpha_range, self.theta_range)
        elif rng is None:
            raise InputError(
                "ABC draws random numbers: call fit(database, rng=numpy.random.default_rng(seed))."
            )
        else:
            simulations = self.simulations or max(10**7 // (database.types + 100), 8_000)
            posterior = approximate_bayes(partition, self.alpha_range, self.theta_range, simulations, rng)
        statistics |= {
            "alpha": float(posterior.weight @ posterior.alpha),
            "theta": float(posterior.weight @ posterior.theta),
        }
        at_bound = posterior.weight[posterior.theta + posterior.alpha > self.theta_range[1] / 10].sum()
        note = (
            f"The prior's bound drives this LR: {at_bound:.0%} of the posterior lies within a factor of ten "
            f"of its upper bound on theta, {self.theta_range[1]:g}."
        )
        fit = PoissonDirichletFit(
            database,
            -math.log10(_match_probability(posterior, database.n)),
            statistics,
            notes=[note] if at_bound > 0.05 else [],
            flags=["the prior's upper bound on theta drove the result"] if at_bound > 0.05 else [],
            unseen_only=True,
        )
        fit.posterior = posterior
        return fit
