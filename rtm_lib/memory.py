"""Refusing work that cannot fit in memory, before it starts."""

from pathlib import Path

import psutil

from rtm_lib.errors import InputError


def total_memory() -> int:
    """Bytes of memory on this machine, or in this container if that is less."""
    total = psutil.virtual_memory().total
    try:
        return min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    except (OSError, ValueError):
        return total


def require_memory(needed: float, work: str) -> None:
    """Raise an `InputError` if `work` needs more bytes than there are."""
    if needed > 0.8 * (total := total_memory()):
        raise InputError(
            f"{work} needs about {needed / 1e9:,.0f} GB of memory, "
            f"and this machine has {total / 1e9:,.0f} GB. Ask for less."
        )
