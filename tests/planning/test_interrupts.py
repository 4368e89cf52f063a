"""Ctrl-C is a KeyboardInterrupt, wherever it lands."""

import contextlib
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

import roomgeo as rg
from roomgeo.base import progress
from roomgeo.base.interrupts import interruptible
from roomgeo.importing.readers import plain
from roomgeo.solvers import local_search
from roomgeo.studies import jobs
from tests.rooms import SMALL, furnished, shell

posix = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGINT for one process")


@pytest.fixture(autouse=True)
def _as_in_a_terminal():
    """A test run started in the background inherits an ignored SIGINT."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def dropped():
    """Press Ctrl-C inside code that swallows the KeyboardInterrupt."""
    with contextlib.suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def disguised(*_):
    """Press Ctrl-C inside compiled code, which turns the KeyboardInterrupt into another error."""
    dropped()
    raise SystemError("returned a result with an exception set")


def test_an_interrupt_that_a_kernel_disguises_still_interrupts(monkeypatch):
    monkeypatch.setattr(local_search, "_search", disguised)
    with pytest.raises(KeyboardInterrupt):
        rg.place(SMALL)


def test_an_interrupted_reader_is_not_a_damaged_file(monkeypatch, write):
    monkeypatch.setattr(plain, "read_stl", disguised)
    with pytest.raises(KeyboardInterrupt):
        rg.load(write("room.stl", shell().export(file_type="stl")))


def test_a_dropped_interrupt_stops_the_next_step_and_not_the_next_call():
    steps = []
    with progress.listening(lambda *_: steps.append(dropped())), pytest.raises(KeyboardInterrupt):
        rg.place(SMALL)
    assert len(steps) == 1
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert rg.place(SMALL).optimal


def test_leaving_a_study_does_not_wait_for_its_running_jobs(capfd):
    futures = []

    def start_and_leave():
        with jobs.workers(None) as submit:
            submit(int).result()
            futures.extend(submit(time.sleep, 60) for _ in range(200))
            while not futures[0].running():
                time.sleep(0.01)
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        start_and_leave()
    assert all(future.exception(0) for future in futures)
    assert "Traceback" not in capfd.readouterr().err


def test_a_programs_own_handler_and_its_threads_are_left_alone():
    heard = []
    signal.signal(signal.SIGINT, lambda *_: heard.append(True))
    with interruptible():
        signal.raise_signal(signal.SIGINT)
        assert ThreadPoolExecutor(1).submit(rg.place, SMALL).result().optimal
    assert heard == [True]


@posix
@pytest.mark.slow
def test_interrupts_at_any_moment_of_a_search():
    room = furnished(30, 0)
    rg.place(room, client_height=0)

    def search_until(seconds):
        with subprocess.Popen(["sh", "-c", f"sleep {seconds}; kill -INT $PPID"]):
            while True:
                rg.place(room, client_height=0)

    for step in range(40):
        with pytest.raises(KeyboardInterrupt):
            search_until(0.1 + step / 200)


@posix
def test_the_command_shows_progress_and_stops_without_a_traceback(tmp_path):
    rg.save(furnished(900, 0, rg.Room.rectangle(40, 40)), tmp_path / "hard.toml")
    command = [sys.executable, "-m", "roomgeo", "plan", "hard.toml", "--client-height", "0", "--time-limit", "600"]
    with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert any("Seeking the fewest" in line for line in process.stderr)
            process.send_signal(signal.SIGINT)
            last_words = process.stderr.read()
            assert process.wait(30) == 130, last_words
            assert "Traceback" not in last_words
        finally:
            process.kill()
