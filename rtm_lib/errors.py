"""The one exception for a user's mistake, and the checks that raise it."""

import math
from numbers import Integral, Real


class InputError(ValueError):
    """A file, a value or a request that cannot be used. The message names the cause."""


def whole_number(name: str, value: object, least: int, most: float = math.inf) -> int:
    """Return `value` as an int, or say why it cannot serve as `name`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        bounds = f"of at least {least:,}" if most == math.inf else f"from {least:,} to {most:,}"
        raise InputError(f"{name} must be a whole number {bounds}, not {value!r}.")
    return int(value)


def real_number(name: str, value: object, least: float, most: float = math.inf) -> float:
    """Return `value` as a finite float, or say why it cannot serve as `name`."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not (math.isfinite(value) and least <= float(value) <= most)
    ):
        bounds = f"of at least {least:g}" if most == math.inf else f"from {least:g} to {most:g}"
        raise InputError(f"{name} must be a number {bounds}, not {value!r}.")
    return float(value)


def require_distinct(kind: str, names: list[str]) -> None:
    """Refuse a list of names that is empty, or that has one twice."""
    if not names:
        raise InputError(f"The list of {kind}s is empty.")
    if twice := sorted({name for name in names if names.count(name) > 1}):
        raise InputError(f"Each {kind} needs its own name, but {', '.join(twice)} is listed twice.")


def one_of(name: str, value: object, choices: tuple[str, ...]) -> str:
    """Return the choice that `value` spells, in any letter case."""
    for choice in choices:
        if isinstance(value, str) and value.strip().lower() == choice.lower():
            return choice
    raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.")
