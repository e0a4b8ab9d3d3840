"""Running tasks through joblib: in this process, on local workers, or on a Dask cluster."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cache, partial
from typing import Any

import joblib
import psutil
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from rtm_lib.errors import InputError, whole_number
from rtm_lib.study.cache import code_digest

Task = Callable[[], Any]
_threads = cache(ThreadpoolController)


def _run(index: int, task: Task, code: str | None) -> tuple[int, Any]:
    if code is not None and code != code_digest():
        raise InputError(
            "A worker has other versions of rare-type-match, NumPy or SciPy. Install the same ones."
        )
    # A threaded matrix product may add in another order, and then the numbers would depend on the cores.
    with _threads().limit(limits=1):
        return index, task()


def _end_with(parent: int) -> None:
    """Have a local worker exit when the study is killed. It would otherwise idle for minutes."""

    def watch() -> None:
        while psutil.pid_exists(parent) and (os.name != "posix" or os.getppid() == parent):
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'A scheduler needs the extra "cluster": pip install ".[cluster]" in a clone.'
        ) from None
    try:
        client = Client(scheduler, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {scheduler}: {error}") from None
    try:
        client.wait_for_workers(1, timeout=60)
    except TimeoutError:
        client.close()
        raise InputError(f"The Dask scheduler at {scheduler} has no workers.") from None
    return client


class Workers(ExitStack):
    """A context in which `run` computes tasks. Tasks carry their data, so workers need no shared disk."""

    def __init__(self, jobs: int | None, scheduler: str | None, progress: bool) -> None:
        super().__init__()
        self.jobs = joblib.cpu_count() if jobs in (None, -1) else whole_number("jobs", jobs, 1, 1024)
        self.scheduler, self.progress = scheduler, progress
        if scheduler is None:
            self.enter_context(joblib.parallel_config("loky", initializer=_end_with, initargs=(os.getpid(),)))
        else:
            client = self.enter_context(_connect(scheduler))
            self.enter_context(joblib.parallel_config(backend="dask", client=client))

    def run(self, tasks: Sequence[Task], title: str, most: int = 1024) -> Iterator[tuple[int, Any]]:
        """Yield (position, result) as tasks finish, with at most `most` of them at once on this machine."""
        if not tasks:
            return
        remote = self.scheduler is not None
        parallel = joblib.Parallel(
            -1 if remote else 1 if len(tasks) == 1 else max(min(self.jobs, most), 1),
            return_as="generator_unordered",
            batch_size=1,
            max_nbytes=None,
        )
        # joblib scatters large arguments to one Dask worker, and they die with it. A partial has none.
        calls = [partial(_run, i, task, code_digest() if remote else None) for i, task in enumerate(tasks)]
        yield from tqdm(
            parallel(joblib.delayed(call)() for call in calls),
            title,
            len(tasks),
            unit="piece",
            file=sys.stderr,
            disable=not self.progress,
            mininterval=0.2 if sys.stderr.isatty() else 10,
        )
