"""The `roomgeo` command."""

import gc
import os
import sys
import threading
from typing import Annotated

import typer

import roomgeo
from roomgeo.base.errors import RoomgeoError
from roomgeo.cli.inspect import inspect
from roomgeo.cli.lab import lab
from roomgeo.cli.plan import plan
from roomgeo.cli.study import study
from roomgeo.cli.terminal import as_flags, printable

# The shell's status for a program that Ctrl-C stopped.
_INTERRUPTED = 130

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode="markdown"
)
for command in (plan, inspect, lab, study):
    app.command()(command)


def _version(asked: bool) -> None:
    """Print the version and stop, if --version was given."""
    if asked:
        print(f"roomgeo {roomgeo.__version__}")
        raise typer.Exit


@app.callback()
def _root(_: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False) -> None:
    """Place 60 GHz access points where they have line of sight."""


def main() -> None:
    """Run the command. Bad input ends in a message and status 1, never a traceback."""
    # Importing numba makes many objects and no garbage, so the collector may wait longer.
    gc.set_threshold(100_000)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name="roomgeo")
    except RoomgeoError as error:
        sys.exit(f"roomgeo: {printable(as_flags(str(error)))}")
    except MemoryError:
        sys.exit("roomgeo: out of memory. Use a coarser --grid, or a smaller file.")
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:
            print("roomgeo: stopped.", file=sys.stderr, flush=True)
            if any(thread.name == "roomgeo-proof" for thread in threading.enumerate()):
                # HiGHS may take seconds to notice.
                os._exit(_INTERRUPTED)
        # Spare a last search of numba's many objects on the way out.
        gc.freeze()
        raise
