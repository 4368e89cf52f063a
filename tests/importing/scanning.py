"""What the tests of objects and of joining share."""

import importlib.util

import pytest

from roomgeo.importing.joining.library import import_open3d

needs_open3d = pytest.mark.skipif(not importlib.util.find_spec("open3d"), reason="the extra open3d is not installed")


def open3d():
    """The module. The test is skipped where it is not installed."""
    if not importlib.util.find_spec("open3d"):
        pytest.skip("the extra open3d is not installed")
    return import_open3d()
