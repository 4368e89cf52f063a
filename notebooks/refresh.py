"""Run the notebooks and save their outputs, for readers with no kernel. Run: python notebooks/refresh.py [FILE...]"""

import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import nbformat
from nbclient import NotebookClient


@contextmanager
def kernel() -> Iterator[NotebookClient]:
    """A new kernel, in an empty folder for the files that lessons write."""
    with tempfile.TemporaryDirectory() as folder:
        where = {"metadata": {"path": folder}}
        client = NotebookClient(nbformat.v4.new_notebook(), record_timing=False, timeout=300, resources=where)
        # Keep what sliders draw as the cell's own output.
        client.comm_open_handlers, client.clear_output = {}, lambda *_: None
        with client.setup_kernel():
            yield client


def run(notebook: nbformat.NotebookNode, client: NotebookClient) -> None:
    """Fill in the outputs. Widgets are left out: without their kernel they would show only an error."""
    client.nb = notebook
    for index, cell in enumerate(notebook.cells):
        client.execute_cell(cell, index)
    notebook.metadata["language_info"] = {"name": "python"}
    for data in (output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())):
        data.pop("application/vnd.jupyter.widget-view+json", None)
        if data.get("text/plain", "").startswith("interactive("):
            data["text/plain"] = "Run the notebook to get sliders here."


if __name__ == "__main__":
    for file in map(Path, sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb"))):
        start = time.monotonic()
        lesson = nbformat.read(file, 4)
        with kernel() as fresh:
            run(lesson, fresh)
        nbformat.write(lesson, file)
        print(f"{file.name}: {time.monotonic() - start:.0f} s, {file.stat().st_size // 1000} kB")
