"""Run the notebooks and save their outputs, for readers with no kernel. Run: python notebooks/refresh.py [FILE...]"""

import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient


def run(notebook: nbformat.NotebookNode, folder: Path) -> None:
    """Fill in the outputs. Widgets are left out: without their kernel they would show only an error."""
    client = NotebookClient(
        notebook, store_widget_state=False, record_timing=False, timeout=300, resources={"metadata": {"path": folder}}
    )
    # Keep what sliders draw as the cell's own output.
    client.comm_open_handlers, client.clear_output = {}, lambda *_: None
    client.execute()
    notebook.metadata["language_info"] = {"name": "python"}
    for data in (output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", ())):
        data.pop("application/vnd.jupyter.widget-view+json", None)
        if data.get("text/plain", "").startswith("interactive("):
            data["text/plain"] = "Run the notebook to get sliders here."


if __name__ == "__main__":
    for file in map(Path, sys.argv[1:] or sorted(Path(__file__).parent.glob("*.ipynb"))):
        start = time.monotonic()
        lesson = nbformat.read(file, 4)
        run(lesson, file.parent)
        nbformat.write(lesson, file)
        print(f"{file.name}: {time.monotonic() - start:.0f} s, {file.stat().st_size // 1000} kB")
