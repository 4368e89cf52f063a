"""`roomgeo study`."""

import json
from pathlib import Path
from typing import Annotated

import typer

import roomgeo
from roomgeo.cli.progress import showing_progress
from roomgeo.cli.terminal import Json


def study(
    name: Annotated[str | None, typer.Argument(help="A study, or all. Leave it out for the list.")] = None,
    out: Annotated[Path, typer.Option("--out", "-o", help="The folder for figures, tables and finished runs.")] = Path(
        "studies"
    ),
    runs: Annotated[int | None, typer.Option(help="Sampled rooms a point. By default 500.")] = None,
    quick: Annotated[bool, typer.Option("--quick", help="12 runs, on coarser grids.")] = False,
    furniture: Annotated[str, typer.Option(help="paper, or tall as in the authors' simulator.")] = "paper",
    seed: Annotated[int, typer.Option(help="For all randomness.")] = 0,
    cluster: Annotated[
        str | None, typer.Option(help="A Dask scheduler's address. By default, all local cores.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Repeat an experiment of the paper, and write its figure and CSV. Run it again to resume after a stop."""
    from roomgeo.studies.catalogue import STUDIES
    from roomgeo.studies.study import stem

    if name is None:
        titles = {key: entry.title for key, entry in STUDIES.items()}
        print(json.dumps(titles) if as_json else "\n".join(f"{key:<8}{title}" for key, title in titles.items()))
        return
    rows = {}
    for each in STUDIES if name == "all" else [name]:
        with showing_progress():
            result = roomgeo.study(
                each, runs=runs, quick=quick, furniture=furniture, seed=seed, out=out, cluster=cluster
            )
        rows[each] = [row._asdict() for row in result.rows]
        if not as_json:
            print(f"{result}. {result.setting}\nWrote {out / stem(each, furniture)}.png and .csv", flush=True)
    if as_json:
        print(json.dumps(rows))
