"""A study on a real Dask scheduler with two worker processes, all on loopback."""

import json
import os
import subprocess
import sys
import time

import pytest
from conftest import RTM

distributed = pytest.importorskip("distributed", reason="needs the extra 'cluster'")
STUDY = [
    *RTM,
    "study",
    "--populations",
    "3A,2C",
    "--methods",
    "GG,DL-mix",
    "--databases",
    "150",
    "--format",
    "json",
]
QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture
def cluster(tmp_path):
    dask, contact = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = [
        subprocess.Popen([*dask, "scheduler", *local, "--port", "0", "--scheduler-file", contact], **QUIET)
    ]
    try:
        address = json.loads(
            wait_for(lambda: contact.exists() and contact.read_text().endswith("}") and contact.read_text())
        )["address"]
        for number in "01":
            (home := tmp_path / f"worker{number}").mkdir()
            command = [
                *dask,
                "worker",
                address,
                *local,
                "--nthreads",
                "1",
                "--no-nanny",
                "--name",
                f"w{number}",
            ]
            processes.append(
                subprocess.Popen(
                    command, cwd=home, env=os.environ | {"RTM_CACHE_DIR": str(home / "cache")}, **QUIET
                )
            )
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, client, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_same_numbers_even_when_a_worker_is_killed(cluster, cache_folder, tmp_path):
    address, client, first_worker = cluster
    local = subprocess.run([*STUDY, "--no-cache"], capture_output=True, check=True).stdout
    assert (
        subprocess.run([*STUDY, "--no-cache", "--scheduler", address], capture_output=True, check=True).stdout
        == local
    )
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    victim = next(key for key, worker in client.scheduler_info()["workers"].items() if worker["name"] == "w0")
    with subprocess.Popen(
        [*STUDY, "--scheduler", address], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    ) as run:
        wait_for(lambda: list(cache_folder.glob("scores-*")) and client.processing()[victim])
        first_worker.kill()
        assert not list(cache_folder.glob("summary-*"))
        assert run.communicate(timeout=240)[0] == local
    assert not list(tmp_path.glob("worker*/cache"))
