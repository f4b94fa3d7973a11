"""A real Dask scheduler and workers, on the loopback address."""

import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from restow import BackendError, InputError, Study, compare
from restow.studies import pools
from tests.studies.helpers import until, yard

distributed = pytest.importorskip("distributed")

# The first run of seed 1 says which process it is, and then hangs.
STALLING = """
import os, time
from restow.solvers.container.heuristics.shift_extend import shift_extend

def stalling(instance, search):
    if search.seed == 1 and not os.path.exists({mark!r}):
        with open({mark!r}, "w") as file:
            file.write(str(os.getpid()))
        time.sleep(600)
    yield from shift_extend(instance)
"""


def test_a_cluster_that_loses_a_worker_gives_the_local_optima(tmp_path, monkeypatch):
    mark, plugin = tmp_path / "mark", tmp_path / "stalling.py"
    plugin.write_text(STALLING.format(mark=str(mark)))
    settings = {"solvers": ["highs", f"{plugin}:stalling"], "seeds": 2, "time_limit": 600}
    instances = [yard(0), yard(1)]
    # The file is gone before a worker could read it.
    monkeypatch.setattr(pools.DaskPool, "run", _after(plugin.unlink, pools.DaskPool.run))
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        ThreadPoolExecutor(1) as thread,
    ):
        address = cluster.scheduler_address
        study = thread.submit(compare, instances, out=tmp_path / "a", cluster=address, **settings)
        until(lambda: study.done() or (mark.exists() and mark.read_text()))
        assert not study.done(), study.result()
        stalled = psutil.Process(int(mark.read_text()))
        ancestors = {process.pid for process in stalled.parents()}
        (victim,) = ancestors & {nanny.pid for nanny in cluster.workers.values()}
        os.kill(victim, signal.SIGKILL)
        remote = study.result(timeout=300)
    until(lambda: not stalled.is_running() or stalled.status() == psutil.STATUS_ZOMBIE)

    plugin.write_text(STALLING.format(mark=str(mark)))
    local = compare(instances, out=tmp_path / "b", **settings)
    assert remote.ran == 8 and not any(run.failed for run in remote.runs)
    assert sum(run.status == "optimal" for run in remote.runs) >= 4
    assert [(run.key, run.status, run.objective) for run in remote.runs] == [
        (run.key, run.status, run.objective) for run in local.runs
    ]
    assert len(list((tmp_path / "a" / "plans").iterdir())) == 8


def _after(action, method):
    def wrapped(*arguments):
        action()
        return method(*arguments)

    return wrapped


def test_losing_the_scheduler_is_an_error_that_stores_nothing_false(tmp_path):
    settings = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "n_workers": 0}
    with distributed.LocalCluster(**settings) as cluster, ThreadPoolExecutor(1) as thread:
        address = cluster.scheduler_address
        study = thread.submit(compare, yard(), solvers="highs", out=tmp_path, cluster=address)
        until(lambda: study.done() or cluster.scheduler.tasks)
        cluster.close()
        with pytest.raises(BackendError, match="scheduler was lost"):
            study.result(timeout=120)
    assert Study.load(tmp_path).missing == 1


def test_an_address_without_a_scheduler_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(pools, "CONNECT_SECONDS", 0.2)
    with socket.socket() as reserved:  # ours, and never listening
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler"):
            compare(yard(), solvers="highs", out=tmp_path, cluster=address)
