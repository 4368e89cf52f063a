"""Proofs in rooms of ordinary size."""

import compileall
import io
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

import roomgeo as rg
from benchmarks.measure import ROOM, Row, timed, verdict
from tests.rooms import ROOT, from_reference, furnished, reference

RELEASE = "418f012"  # 0.1.0


def rows() -> Iterator[Row]:
    """The reference rooms, harder ones, the whole command, and a peer's solver."""
    for count in (None, 2):
        rg.place(ROOM, count)
        results = [
            timed(partial(rg.place, from_reference(record), count, client_height=record["client_height"]))
            for record in reference("furnished-rooms", "rooms")
        ]
        proved = f"{sum(plan.optimal for _, plan in results)} of {len(results)} proved"
        yield f"Slowest reference room, `aps={count}`", max(seconds for seconds, _ in results), proved
    results = [timed(partial(rg.place, furnished(30, seed), client_height=0)) for seed in range(10)]
    times = [seconds for seconds, _ in results]
    proved = f"{sum(plan.optimal for _, plan in results)} of 10 proved; slowest {max(times):.1f} s"
    yield "30 boxes at floor level, median", statistics.median(times), proved
    for name in ("classroom", "cubicles"):
        yield f"`roomgeo plan {name}`", timed(partial(_command, name), 5)[0], "the whole process"
    yield _first_run()
    yield _against_spopt()


def _command(name: str, source: Path = ROOT, **environment: str) -> None:
    command = [sys.executable, "-m", "roomgeo", "plan", name]
    subprocess.run(command, capture_output=True, check=True, cwd=source, env=os.environ | environment)


def _first_run() -> Row:
    """With numba's cache empty; and the same for the first release, where git has it."""

    def seconds(source: Path) -> float:
        with tempfile.TemporaryDirectory() as cache:
            return timed(partial(_command, "classroom", source, NUMBA_CACHE_DIR=cache))[0]

    ours, result = seconds(ROOT), "the whole process"
    archive = shutil.which("git") and subprocess.run(["git", "archive", RELEASE], capture_output=True, cwd=ROOT).stdout
    if archive:
        with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
            compileall.compile_dir(Path(folder, "roomgeo"), quiet=1)
            result = f"{ours / seconds(Path(folder)):.2f} of the time of release 0.1"
    return "`roomgeo plan classroom`, first run", ours, result


def _against_spopt() -> Row:
    import pulp
    from spopt.locate import LSCP

    room = furnished(10, 0)
    ours, plan = timed(partial(rg.place, room, grid=0.25, client_height=0), 5)
    sees = rg.visibility(room, grid=0.25, client_height=0).sees
    costs = np.where(sees.T[sees.any(axis=0)], 0.0, 2.0)
    with warnings.catch_warnings(action="ignore"):
        theirs, model = timed(
            lambda: LSCP.from_cost_matrix(costs, 1).solve(pulp.PULP_CBC_CMD(msg=False), results=False)
        )
    found = f"spopt's LSCP, given the matrix: {model.problem.objective.value():.0f} APs in {theirs:.0f} s"
    return "10 boxes, 0.25 m grid", ours, f"{verdict(plan)}; {found}, {theirs / ours:.0f} times as long"
