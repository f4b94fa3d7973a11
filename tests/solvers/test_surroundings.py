"""Threads, read-only folders, full disks, closed streams and impatient users."""

import json
import os
import signal
import subprocess
import sys
import threading
import time

import pytest

import restow
from restow import files
from restow.instances.store import examples
from restow.solvers.runtime import worker

QUICK = "solve container-small --solver heuristic:rolling"


def python(program, **settings):
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=600, **settings
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_the_first_solves_may_come_from_several_threads():
    program = """
import restow
from concurrent.futures import ThreadPoolExecutor
jobs = [("container-small", "auto"), ("mapf-small", "auto"), ("cube-small", "auto"),
        ("mapf-small", "cpsat"), ("container-small", "highs")]
def status(job):
    return restow.solve(restow.load(job[0]), solver=job[1]).status
print(*set(ThreadPoolExecutor(len(jobs)).map(status, jobs)))
"""
    assert python(program) == "optimal"


def test_no_worker_is_forked_halfway_through_another_threads_import(tmp_path, monkeypatch):
    (tmp_path / "dawdling.py").write_text("import time; time.sleep(0.5)")
    monkeypatch.syspath_prepend(tmp_path)
    plan = restow.solve("container-small", solver="heuristic:rolling").plan

    def importing(instance):
        __import__("dawdling")
        return plan

    threading.Thread(target=__import__, args=["dawdling"]).start()
    while "dawdling" not in sys.modules:
        time.sleep(0.001)
    assert restow.solve("container-small", solver=importing, time_limit=10).plan == plan


@pytest.mark.parametrize("refused", [256, 32])
def test_a_system_may_refuse_a_large_stack(monkeypatch, refused):
    def stack_size(size, set_size=threading.stack_size):
        if size >= refused * 2**20:
            raise ValueError("size not valid")
        return set_size(size)

    monkeypatch.setattr(worker.threading, "stack_size", stack_size)
    assert restow.solve("container-small", solver="heuristic:rolling").plan


def test_reading_counts_toward_the_limit(monkeypatch):
    def slowly(path, read=files.read_json):
        time.sleep(0.6)
        return read(path)

    monkeypatch.setattr(files, "read_json", slowly)
    result = restow.solve(examples()["container-small"], solver="highs", time_limit=0.5)
    assert (result.stopped, result.ran) == ("time_limit", ())


STUCK = """
import pathlib, time
from restow.solvers.container.heuristics.rolling import rolling
def stuck(instance, search):
    yield rolling(instance)
    time.sleep(0.5)
    pathlib.Path("under-way").touch()
    time.sleep(600)
"""


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_again_and_again_still_writes_the_result(tmp_path, sent):
    (tmp_path / "mine.py").write_text(STUCK)
    arguments = "solve container-small --solver mine.py:stuck --out result.json"
    process = subprocess.Popen(
        [sys.executable, "-m", "restow", *arguments.split()],
        cwd=tmp_path,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while process.poll() is None:
        if (tmp_path / "under-way").exists():
            process.send_signal(sent)
        time.sleep(0.001)
    assert process.returncode == 0 and b"Traceback" not in process.communicate()[1]
    result = json.loads((tmp_path / "result.json").read_text())
    assert (result["status"], result["stopped"]) == ("feasible", "interrupted")


def test_a_second_ctrl_c_does_not_cut_short_the_end_of_a_solve(monkeypatch):
    def stop(self, stop=worker.Worker.stop):
        signal.raise_signal(signal.SIGINT)
        stop(self)

    def stuck(instance):
        yield start.plan
        time.sleep(600)

    def progress(seconds, objective, bound):
        if objective:
            signal.raise_signal(signal.SIGINT)

    start = restow.solve("container-small", solver="heuristic:rolling")
    monkeypatch.setattr(worker.Worker, "stop", stop)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    result = restow.solve("container-small", solver=stuck, progress=progress)
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler
    assert (result.stopped, result.plan) == ("interrupted", start.plan)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (f"{QUICK} --out r.json --json >/dev/full", 2, "output cannot be written: No space left"),
        (f"{QUICK} --out r.json <&- >&-", 2, "output cannot be written: it is closed"),
        (f"{QUICK} --out r.json --log 2>/dev/full", 0, ""),
        (f"{QUICK} --out r.json 2>&-", 0, ""),
        (f"{QUICK} --out /dev/full", 2, "/dev/full: cannot be written: No space left"),
        ("--help >/dev/full", 2, "output cannot be written: No space left"),
    ],
)
def test_a_full_disk_or_a_closed_stream_gets_a_message(tmp_path, arguments, code, said):
    command = f'"{sys.executable}" -m restow {arguments}'
    done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (code, bool(said)) and said in done.stderr
    assert "r.json" not in arguments or restow.Result.load(tmp_path / "r.json").plan


def test_a_reader_that_has_left_gets_a_message():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "restow", "generate", "container", "--robots", "200"]
    done = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert done.stderr == "restow: standard output cannot be written: Broken pipe\n"
