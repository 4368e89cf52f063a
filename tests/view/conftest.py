"""One JupyterLab for all browser tests, and a fresh Chromium for each."""

import secrets

import pytest

from tests import lab as labs


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lab")


@pytest.fixture(scope="session")
def lab(folder):
    with labs.jupyter_lab(folder) as lab:
        yield lab


@pytest.fixture
def page():
    with labs.chromium() as (page, outside):
        yield page
        assert not outside


@pytest.fixture
def run_cells(folder, lab, page):
    """Run a new notebook of these cells, in a folder of its own, and give its path. Its kernel ends with the test."""

    def run(*cells):
        path = folder / secrets.token_hex(4) / "a.ipynb"
        path.parent.mkdir()
        labs.write_notebook(path, *cells)
        labs.run_notebook(page, lab, path.relative_to(folder).as_posix())
        return path

    yield run
    page.evaluate("window.jupyterapp?.serviceManager.sessions.shutdownAll()")
