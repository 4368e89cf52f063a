"""Doing the runs of an experiment, and keeping those that finish, so that a study can be resumed.

A *journal* is a file with a line of JSON for each finished run: its number, and its result.
"""

import json
from collections.abc import Callable, Iterator
from concurrent.futures import as_completed
from pathlib import Path
from typing import Any

from roomgeo.base import progress
from roomgeo.base.errors import RoomgeoError
from roomgeo.studies.jobs import Submit
from roomgeo.studies.setting import Datum, Layouts, Run

Job = Callable[[Run], Iterator[Datum] | Layouts]


def results(submit: Submit, job: Job, runs: list[Run], journal: Path | None, doing: str) -> list[Any]:
    """The result of `job` for each run, in order, as JSON gives it back. Progress is reported as `doing`.

    Runs that are in the `journal` are not done again, and new ones join it as they finish.
    """
    by_number = {} if journal is None else _read(journal)
    futures = [submit(_line_for, job, run) for run in runs if run.number not in by_number]
    waiting = len(futures)
    progress.report(doing, 1 - waiting / len(runs))

    for future in as_completed(futures):
        line = future.result()
        number, result = json.loads(line)
        by_number[number] = result
        if journal is not None:
            _append(journal, line)
        waiting -= 1
        progress.report(doing, 1 - waiting / len(runs))
    return [by_number[run.number] for run in runs]


def _line_for(job: Job, run: Run) -> str:
    """Do one run, and give its line. Every result passes through JSON, so fresh and resumed ones are just alike."""
    result = job(run)
    if isinstance(result, dict):
        return json.dumps([run.number, result])
    return json.dumps([run.number, list(result)], default=float)


def _append(journal: Path, line: str) -> None:
    """Add a line to a journal. The line break comes first, so that it also ends a line which a crash cut off."""
    try:
        with journal.open("a", encoding="utf-8") as file:
            file.write(f"\n{line}")
    except OSError as error:
        raise RoomgeoError(f"cannot write {journal}: {error.strerror}. Choose another folder.") from error


def _read(journal: Path) -> dict[int, Any]:
    """The results in a journal by the numbers of their runs; none if there is no such file."""
    if not journal.is_file():
        return {}
    by_number = {}
    for line in journal.read_bytes().splitlines():
        try:
            number, result = json.loads(line)
            by_number[number] = result
        except (ValueError, TypeError):
            continue  # A crash cut this line off, so its run is done again.
    return by_number
