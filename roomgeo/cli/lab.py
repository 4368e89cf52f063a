"""`roomgeo lab`."""

import os
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from roomgeo.errors import RoomgeoError
from roomgeo.files.disk import write_bytes


def lab(
    folder: Annotated[Path, typer.Argument(help="Where your copies of the notebooks go.")] = Path("roomgeo-course"),
    start: Annotated[bool, typer.Option(help="Start JupyterLab after copying.")] = True,
    browser: Annotated[bool, typer.Option(help="Open a browser.")] = True,
    port: Annotated[int | None, typer.Option(help="JupyterLab's port.", min=1, max=65535)] = None,
) -> None:
    """Copy the course into a folder and open it in JupyterLab. Files that are already there are left as they are."""
    from roomgeo.files.loading import bundled

    notebooks = sorted(bundled("notebooks").glob("*.ipynb"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RoomgeoError(f"cannot make the folder {folder}: {error.strerror}. Choose another.") from error
    missing = [notebook for notebook in notebooks if not os.path.lexists(folder / notebook.name)]
    for notebook in missing:
        write_bytes(folder / notebook.name, notebook.read_bytes())
    print(f"{folder}: copied {len(missing)} notebooks, kept {len(notebooks) - len(missing)}.", flush=True)
    if not start:
        return
    command = [
        sys.executable,
        "-m",
        "jupyterlab",
        f"--ServerApp.root_dir={folder.resolve()}",
        str(folder.resolve() / notebooks[0].name),
    ]
    command += ["--no-browser"] * (not browser) + [f"--port={port}"] * bool(port)
    # In a container the only user is often root, whom Jupyter turns away by default.
    command += ["--allow-root"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    if os.name == "posix":
        os.execv(sys.executable, command)
    raise typer.Exit(subprocess.call(command))
