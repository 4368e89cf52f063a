"""`study`: from the name of a figure or a table of the paper to its numbers."""

from __future__ import annotations

import reprlib
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from roomgeo.base.disk import PathLike, as_path, write_bytes
from roomgeo.base.errors import RoomgeoError, unknown
from roomgeo.base.interrupts import interruptible
from roomgeo.base.values import whole
from roomgeo.studies.catalogue import FORMULAS, NEED_LAYOUTS, STUDIES, Experiment
from roomgeo.studies.figure import figure_png
from roomgeo.studies.jobs import Submit, workers
from roomgeo.studies.journal import Job, results
from roomgeo.studies.result import Study
from roomgeo.studies.rows import Row, csv_text, summarised
from roomgeo.studies.setting import FURNITURE, Datum, Layouts, Run
from roomgeo.studies.unknown_furniture import DENSITIES, best_layouts
from roomgeo.version import __version__

# Sampled rooms for each point: as many as the paper has, and enough to show the shape of a curve.
RUNS = 500
QUICK_RUNS = 12
# All runs are submitted at once and their results are held in memory, so there must be a limit.
MAX_RUNS = 100_000

# Dots per inch of a saved figure.
_FILE_DPI = 130
# The folder for the journals of finished runs, within the one for a study's files.
_JOURNALS = "runs"


class _Options(NamedTuple):
    """The checked arguments of `study`. `folder` is None if nothing is to be written."""

    name: str
    runs: int
    quick: bool
    furniture: str
    seed: int
    folder: Path | None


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

    Returns:
        The study: its `rows`, one for each point of its figure, and the `setting` that it assumed. A notebook shows the
        figure.

    Raises:
        RoomgeoError: If a name is unknown or a number is out of range, if `out` cannot be written, if the cluster does
            not answer or has no workers, or if a local worker dies.

    Example:
        Fig. 7 follows from a formula, so it needs no runs. Among 0.3 pieces of furniture per m², it gives the chance
        of line of sight in percent, for 1 to 6 APs:

        >>> import roomgeo as rg
        >>> result = rg.study("fig7")
        >>> result
        fig7: Expected LoS probability by density, 72 points
        >>> [round(row.mean) for row in result.rows if row.panel == "9 x 6 m" and row.x == 0.3]
        [83, 87, 88, 90, 91, 91]
    """
    if not isinstance(name, str) or name not in STUDIES:
        raise unknown("study", name, STUDIES)
    if not isinstance(furniture, str) or furniture not in FURNITURE:
        raise unknown("furniture", furniture, FURNITURE)
    if not isinstance(cluster, str | Executor | None):
        raise RoomgeoError(f"cluster must be a Dask scheduler's address or an executor, not {reprlib.repr(cluster)}.")
    if runs is None:
        runs = QUICK_RUNS if quick else RUNS
    options = _Options(
        name=name,
        runs=whole(runs, "runs", least=2, most=MAX_RUNS),
        quick=bool(quick),
        furniture=furniture,
        seed=whole(seed, "seed", least=0),
        folder=None if out is None else _made_folder(out),
    )

    data = _data(options, cluster)
    rows: list[Row] = []
    for panel in STUDIES[name].panels:
        rows.extend(summarised(panel, data[panel.experiment]))
    result = Study(name, _setting_text(options), tuple(rows))
    if options.folder is not None:
        _write(result, options.folder, stem(name, furniture))
    return result


def stem(name: str, furniture: str) -> str:
    """The name of a study's figure and table, without their suffixes."""
    return f"{name}-tall" if furniture == "tall" else name


def _data(options: _Options, cluster: str | Executor | None) -> dict[Experiment, list[Datum]]:
    """For each experiment of a study, the data of all its runs, in the order of the runs."""
    experiments = STUDIES[options.name].experiments
    first_run = Run(0, options.seed, options.furniture, options.quick)
    data = {experiment: list(experiment(first_run)) for experiment in experiments if experiment in FORMULAS}
    sampled = [experiment for experiment in experiments if experiment not in FORMULAS]
    # Formulas alone are not worth starting a process for. A cluster that was named is still checked.
    if not sampled and cluster is None:
        return data

    with workers(cluster) as submit:
        if any(experiment in NEED_LAYOUTS for experiment in sampled):
            first_run = replace(first_run, layouts=_shared_layouts(submit, first_run, options))
        for experiment in sampled:
            runs = _repeats(first_run, options.runs)
            finished = results(submit, experiment, runs, _journal(experiment, options), options.name)
            data[experiment] = [Datum(*fields) for one_run in finished for fields in one_run]
    return data


def _shared_layouts(submit: Submit, first_run: Run, options: _Options) -> Layouts:
    """Where "best" puts APs among unknown furniture of every density. Each density is one job."""
    runs = _repeats(first_run, len(DENSITIES))
    doing = f"{options.name}: placing best"
    layouts: Layouts = {}
    for of_one_density in results(submit, best_layouts, runs, _journal(best_layouts, options), doing):
        layouts.update(of_one_density)
    return layouts


def _repeats(run: Run, count: int) -> list[Run]:
    """So many runs like this one, numbered from 0."""
    return [replace(run, number=number) for number in range(count)]


def _journal(job: Job, options: _Options) -> Path | None:
    """The file for the finished runs of a job, if they are kept. Its name holds all that their results depend on."""
    if options.folder is None:
        return None
    name = stem(job.__name__, options.furniture)
    if options.quick:
        name += "-quick"
    return options.folder / _JOURNALS / f"{name}-seed{options.seed}-v{__version__}.jsonl"


def _setting_text(options: _Options) -> str:
    """The sentences that say what a study assumed, and how it was run."""
    entry = STUDIES[options.name]
    sentences = [entry.setting]
    if options.furniture == "tall":
        sentences.append("Tall furniture.")
    if any(experiment not in FORMULAS for experiment in entry.experiments):
        sentences.append(f"{options.runs} runs a point, with 95% confidence intervals.")
        if options.quick:
            sentences.append("Quick setting: grids are coarser still.")
    return " ".join(sentences)


def _write(result: Study, folder: Path, file_stem: str) -> None:
    """Write a study's table and its figure."""
    # The byte-order mark tells a spreadsheet that the file is UTF-8.
    table = csv_text(result.rows).encode("utf-8-sig")
    write_bytes(folder / f"{file_stem}.csv", table)
    figure = figure_png(STUDIES[result.name], result.setting, result.rows, _FILE_DPI)
    write_bytes(folder / f"{file_stem}.png", figure)


def _made_folder(out: PathLike) -> Path:
    """The folder for a study's files. It is made if it is missing, and so is the one for journals in it."""
    folder = as_path(out)
    try:
        (folder / _JOURNALS).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RoomgeoError(f"cannot make the folder {folder}: {error.strerror}. Choose another.") from error
    return folder
