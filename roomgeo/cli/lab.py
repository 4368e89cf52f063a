"""`roomgeo lab`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from roomgeo.base.disk import write_bytes
from roomgeo.base.errors import RoomgeoError

# Bytes. Jupyter's own limit of 10 MB is less than many phone scans.
_LARGEST_UPLOAD = 500 * 10**6


def lab(
    folder: Annotated[Path, typer.Argument(help="Where your copies of the notebooks go.")] = Path("roomgeo-course"),
    start: Annotated[bool, typer.Option(help="Start JupyterLab after copying.")] = True,
    browser: Annotated[bool, typer.Option(help="Open a browser.")] = True,
    port: Annotated[int | None, typer.Option(help="JupyterLab's port.", min=1, max=65535)] = None,
) -> None:
    """Copy the course into a folder and open it in JupyterLab. Files that are already there are left as they are."""
    from roomgeo.files.bundle import bundled

    notebooks = sorted(bundled("notebooks").glob("*.ipynb"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise RoomgeoError(f"cannot make the folder {folder}: {error.strerror}. Choose another.") from error
    missing = [notebook for notebook in notebooks if not os.path.lexists(folder / notebook.name)]
    for notebook in missing:
        write_bytes(folder / notebook.name, notebook.read_bytes())
    print(f"{folder}: copied {len(missing)} notebooks, kept {len(notebooks) - len(missing)}.", flush=True)
    if start:
        _start_lab(folder.resolve() / notebooks[0].name, browser, port)


def _start_lab(notebook: Path, browser: bool, port: int | None) -> None:
    """Run JupyterLab in the notebook's folder, with that notebook open, until the user stops it."""
    from jupyterlab.labapp import LabApp

    options = [f"--ServerApp.root_dir={notebook.parent}", str(notebook)]
    if not browser:
        options.append("--no-browser")
    if port:
        options.append(f"--port={port}")
    # In a container the only user is often root, whom Jupyter turns away by default.
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--allow-root")
    # As a default, so that the user's own Jupyter settings still win.
    LabApp.serverapp_config |= {"tornado_settings": {"websocket_max_message_size": _LARGEST_UPLOAD}}
    LabApp.launch_instance(options)
