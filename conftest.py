"""How the tests and the notebooks are shared out among processes."""

import pytest


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """The cells of a notebook share a kernel, and the browser tests a server, so each stay in one process."""
    for item in items:
        if item.path.suffix == ".ipynb" or item.path.stem == "test_browser":
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
