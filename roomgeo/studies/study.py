"""`study`."""

import reprlib
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from roomgeo.base.disk import PathLike, as_path, write_bytes
from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.interrupts import interruptible
from roomgeo.base.values import whole
from roomgeo.studies.catalogue import EXACT, NEED_LAYOUTS, STUDIES
from roomgeo.studies.jobs import results, workers
from roomgeo.studies.result import Study, csv_text, figure_png, summarised
from roomgeo.studies.setting import FURNITURE, Run
from roomgeo.studies.unknown_furniture import DENSITIES, best_layouts
from roomgeo.version import __version__

RUNS, QUICK_RUNS, MAX_RUNS = 500, 12, 100_000


@interruptible()
def study(
    name: str,
    *,
    runs: int | None = None,
    quick: bool = False,
    furniture: str = "paper",
    seed: int = 0,
    out: PathLike | None = None,
    cluster: str | Executor | None = None,
) -> Study:
    """Repeat one of the paper's experiments.

    Args:
        name: "fig7", "fig8", "fig17" to "fig22", "fig24" to "fig29", or "table2" to "table5"; or "traced", which
            asks on the traced channel how much rate line of sight buys.
        runs: Sampled rooms for each point. None is the paper's 500, or 12 if `quick`.
        quick: Few runs and coarser grids.
        furniture: "paper" for the heights of VII-A, or "tall" for those of the authors' simulator.
        seed: For all randomness. The numbers do not depend on where the runs are done; only measured times do.
        out: A folder for NAME.png and NAME.csv. Finished runs are kept there, and a later call resumes from them.
        cluster: The address of a Dask scheduler, or any standard executor. None uses all local cores.
    """
    if not isinstance(name, str) or name not in STUDIES:
        raise unknown("study", name, STUDIES)
    if not isinstance(furniture, str) or furniture not in FURNITURE:
        raise unknown("furniture", furniture, FURNITURE)
    if not isinstance(cluster, str | Executor | None):
        raise RoomgeoError(f"cluster must be a Dask scheduler's address or an executor, not {reprlib.repr(cluster)}.")
    count = (QUICK_RUNS if quick else RUNS) if runs is None else whole(runs, "runs", least=2, most=MAX_RUNS)
    seed, entry, folder = whole(seed, "seed", least=0), STUDIES[name], None if out is None else _folder(out)
    variant = "-tall" * (furniture == "tall") + "-quick" * bool(quick)
    experiments = list(dict.fromkeys(panel.experiment for panel in entry.panels))
    data, layouts = {}, dict[str, Any]()
    with workers(cluster) as submit:

        def done(job: Callable[[Run], Any], count: int, doing: str) -> list[Any]:
            journal = folder and folder / "runs" / f"{job.__name__}{variant}-seed{seed}-v{__version__}.jsonl"
            return results(submit, job, [Run(n, seed, furniture, quick, layouts) for n in range(count)], journal, doing)

        if set(experiments) & set(NEED_LAYOUTS):
            layouts = {
                k: v for part in done(best_layouts, len(DENSITIES), f"{name}: placing best") for k, v in part.items()
            }
        for experiment in experiments:
            exact = experiment in EXACT
            data[experiment] = (
                [list(experiment(Run(0, seed, furniture, quick)))] if exact else done(experiment, count, name)
            )
    sampled = not set(experiments) <= set(EXACT)
    setting = entry.setting + " Tall furniture." * (furniture == "tall")
    if sampled:
        setting += (
            f" {count} runs a point, with 95% confidence intervals."
            + " Quick setting: grids are coarser still." * quick
        )
    result = Study(
        name, setting, tuple(row for panel in entry.panels for row in summarised(panel, data[panel.experiment]))
    )
    if folder:
        write_bytes(folder / f"{stem(name, furniture)}.csv", csv_text(result).encode("utf-8-sig"))
        write_bytes(folder / f"{stem(name, furniture)}.png", figure_png(result, 130))
    return result


def stem(name: str, furniture: str) -> str:
    """The name of a study's files."""
    return name + "-tall" * (furniture == "tall")


def _folder(out: PathLike) -> Path:
    folder = as_path(out)
    try:
        (folder / "runs").mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RoomgeoError(f"cannot make the folder {folder}: {error.strerror}. Choose another.") from error
    return folder
