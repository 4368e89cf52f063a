"""The traced channel, and Sionna RT on the scene that roomgeo exports.

Sionna needs LLVM 19. Set SIONNA_PYTHON if it is installed in an environment of its own.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

import roomgeo as rg
from benchmarks.measure import ROOM, Row, alone, timed, verdict
from tests.rooms import SHARED

AP = (5.05, 3.95, 2.9)


def _map(path: Path | None) -> rg.Plan:
    """Finding the faces is part of the work; loading is not."""
    room = replace(ROOM) if path is None else rg.load(path)
    plan = rg.evaluate(room, [AP] if path is None else [room.floor.centroid.coords[0]])
    rg.trace(room, plan.positions[0], plan.points)
    return plan


def rows() -> Iterator[Row]:
    """The phone scan is left out where ../shared is absent."""
    phone = SHARED / "rooms/iphone-poly/poly.glb"
    for name, path in (("A two-bounce map", None), *[("The same in a phone scan", phone)] * phone.exists()):
        plan = _map(path)
        seconds, paths = timed(lambda plan=plan: rg.trace(replace(plan.room), plan.positions[0], plan.points), 5)
        memory = alone(_map, path)[1].partition("; ")[2]
        yield name, seconds, f"{len(paths.link):,} paths to {len(plan.points):,} cells; {memory}"
    for rate in (1000, 3000):
        seconds, plan = timed(partial(rg.place, ROOM, rules=rg.Rules(min_mbps=rate), grid=0.25), 3)
        yield f"`min_mbps={rate}`, 0.25 m grid", seconds, verdict(plan)
    yield from _against_sionna()


def _against_sionna() -> Iterator[Row]:
    """Opaque surfaces and two bounces in both. More rays find more of the paths."""
    cells = rg.evaluate(ROOM, []).points
    plan = rg.evaluate(ROOM, [AP], clients=cells[np.random.default_rng(0).permutation(len(cells))[:200]])
    ours, paths = timed(lambda: rg.trace(replace(ROOM), AP, plan.points, transmission=False), 9)
    with tempfile.TemporaryDirectory() as folder:
        rg.export(plan, folder, "sionna")
        for rays, batch in ((10**4, 200), (10**5, 200), (10**6, 25)):
            job = [os.environ.get("SIONNA_PYTHON", sys.executable), Path(__file__).with_name("sionna_job.py")]
            done = subprocess.run([*job, folder, str(rays), str(batch)], capture_output=True, text=True)
            if done.returncode:
                advice = "Without a GPU it needs LLVM 19 (Debian's libllvm19), whose path DRJIT_LIBLLVM_PATH may give."
                raise SystemExit(f"Sionna RT failed: {done.stderr[-300:].strip()}\n{advice}")
            theirs = json.loads(done.stdout.splitlines()[-1])
            errors = []
            for link, delay, gain in zip(paths.link, paths.delay_ns, paths.path_gain_db, strict=True):
                same = [abs(other - gain) for when, other in theirs["links"][link] if abs(when - delay) < 1e-3]
                errors += [min(same)] if same else []
            extra = sum(map(len, theirs["links"])) - len(errors)
            found = f"it finds {len(errors) / len(paths.link):.1%} of our {len(paths.link):,} paths, and {extra} more"
            close = f"{np.mean(np.array(errors) < 0.1):.1%} within 0.1 dB"
            took = f"{theirs['seconds']:.2g} s, {theirs['seconds'] / ours:.0f} times as long"
            yield f"200 links; Sionna with {rays:,} rays", ours, f"{took}; {found}; {close}"
