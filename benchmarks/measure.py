"""Timers, and the row of the report that each benchmark yields."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

RTM = [sys.executable, "-m", "rtm_lib"]


class Row(NamedTuple):
    """`met` is None where a peer or a data file is missing."""

    work: str
    measured: str
    target: str
    met: bool | None


def timed(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The shortest of several runs in seconds, and the result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def command(arguments: Sequence[Any], **environment: str) -> float:
    """The seconds that a command takes."""
    options: dict[str, Any] = {"env": os.environ | environment, "capture_output": True, "check": True}
    return timed(lambda: subprocess.run(list(map(str, arguments)), **options), 1)[0]


def watched(arguments: Sequence[Any], every: float, **environment: str) -> tuple[float, float]:
    """A command's seconds, and the peak of its processes' resident memory in GB, sampled `every` seconds."""
    quiet = subprocess.DEVNULL
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        list(map(str, arguments)), env=os.environ | environment, stdout=quiet, stderr=quiet
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(x.memory_info().rss for x in [process, *process.children(recursive=True)]))
        time.sleep(every)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return time.perf_counter() - start, peak / 1e9


def in_r(package: str, code: str, limit: float = 600) -> list[float] | None:
    """The numbers that R code prints on its last line; None if R or the package is not installed."""
    if not shutil.which("Rscript"):
        return None
    script = f"if (!requireNamespace('{package}', quietly = TRUE)) quit(status = 3); {code}"
    done = subprocess.run(
        ["Rscript", "-e", script], capture_output=True, text=True, timeout=limit, check=False
    )
    if done.returncode == 3:
        return None
    done.check_returncode()
    return [float(word) for word in done.stdout.splitlines()[-1].split()]


def dutch_table() -> Path | None:
    folder = os.environ.get("RTM_REFERENCE_DATA")
    return Path(folder, "purps_netherlands.csv") if folder else None
