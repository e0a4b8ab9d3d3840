"""Cases with a known hypothesis, pooled by their likelihood ratio."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rtm_lib.errors import InputError

Floats = NDArray[np.float64]


def _numbers(name: str, values: Any) -> Floats:
    try:
        return np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers: {error}") from None


def _weights(name: str, values: Any, shape: tuple[int, ...]) -> Floats:
    weights = _numbers(name, values)
    if weights.shape != shape:
        raise InputError(f"There are {shape[0]:,} LRs, but {name} has {weights.size:,} entries.")
    if not (usable := np.isfinite(weights) & (weights >= 0)).all():
        case = int(usable.argmin())
        raise InputError(f"Case {case + 1} has the weight {weights[case]}; it must be finite, and 0 or more.")
    return weights


class Cases:
    """Weighted cases: each log10 LR with its weight under h_p and under h_d.

    Equal LRs are pooled and sorted, and each hypothesis's weights are scaled to add up to 1, so `hp` and
    `hd` are the paper's nu(x | h). An LR of 0 is `-inf`, and both infinities are handled exactly.

    >>> cases = Cases.labelled([2, 2, -1], is_hp=[True, False, False])
    >>> cases.log10_lr, cases.hp, cases.hd
    (array([-1.,  2.]), array([0., 1.]), array([0.5, 0.5]))
    """

    def __init__(self, log10_lr: Any, hp: Any, hd: Any) -> None:
        values = _numbers("log10_lr", log10_lr)
        if values.ndim != 1:
            raise InputError("log10_lr must be a flat list, with one entry per case.")
        if np.isnan(values).any():
            raise InputError(f"Case {int(np.isnan(values).argmax()) + 1} has no LR.")
        weights = {"h_p": _weights("hp", hp, values.shape), "h_d": _weights("hd", hd, values.shape)}
        for hypothesis, weight in weights.items():
            if not weight.any():
                raise InputError(f"There are no cases under {hypothesis}; scoring needs both hypotheses.")
        order = np.argsort(values)
        values = values[order]
        starts = np.flatnonzero(np.append(True, values[1:] != values[:-1]))
        hp, hd = (np.add.reduceat(weight[order] / weight.max(), starts) for weight in weights.values())
        met = hp + hd > 0
        self.log10_lr: Floats = values[starts[met]]
        self.hp: Floats = hp[met] / hp.sum()
        self.hd: Floats = hd[met] / hd.sum()

    @classmethod
    def labelled(cls, log10_lr: Any, is_hp: Any, weights: Any = None) -> "Cases":
        """One case per entry; `is_hp` is true where h_p is the truth."""
        shape = _numbers("log10_lr", log10_lr).shape
        truth = _weights("is_hp", is_hp, shape)
        if not np.all((truth == 0) | (truth == 1)):
            raise InputError("is_hp must hold True or False for each case.")
        weight = 1 if weights is None else _weights("weights", weights, shape)
        return cls(log10_lr, truth * weight, (1 - truth) * weight)

    def __repr__(self) -> str:
        low, high = self.log10_lr[[0, -1]]
        return f"<Cases: {len(self.hp):,} distinct values of log10 LR, from {low:.3g} to {high:.3g}>"
