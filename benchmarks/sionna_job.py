"""Sionna RT's paths in an exported scene. Run by `benchmarks.tracing`, in whichever Python has Sionna.

Arguments: the folder, rays for each transmitter, and receivers for each call. It prints JSON.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np


def main(folder: Path, rays: int, batch: int) -> None:
    """The first call compiles, and is not timed."""
    from sionna import rt

    scene, solver = rt.load_scene(str(folder / "scene.xml")), rt.PathSolver()
    scene.frequency = 60.48e9
    scene.tx_array = scene.rx_array = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    (ap,), clients = (
        np.loadtxt(folder / f"{name}.csv", delimiter=",", skiprows=1, ndmin=2) for name in ("aps", "clients")
    )
    scene.add(rt.Transmitter("ap", position=ap[:3].tolist()))
    found, seconds = [], 0.0
    for turn, first in enumerate([0, *range(0, len(clients), batch)]):
        for name in list(scene.receivers):
            scene.remove(name)
        for index, client in enumerate(clients[first : first + batch]):
            scene.add(rt.Receiver(f"client-{index}", position=client.tolist()))
        start = time.perf_counter()
        paths = solver(scene, max_depth=2, refraction=False, samples_per_src=rays)
        power, delays = paths.a[0].numpy() ** 2 + paths.a[1].numpy() ** 2, paths.tau.numpy()
        seconds += (time.perf_counter() - start) * bool(turn)
        for own, delay in zip(power.reshape(len(delays), -1), delays.reshape(len(delays), -1), strict=True):
            real = (own > 0) & (delay > 0)
            found += [np.column_stack([1e9 * delay[real], 10 * np.log10(own[real])]).tolist()] * bool(turn)
    print(json.dumps({"seconds": seconds, "links": found}))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
