"""The extra open3d asks only for wheels that exist."""

import pytest
from packaging.requirements import Requirement

from tests.test_project import PROJECT


@pytest.mark.parametrize(
    ("platform", "machine", "python", "wanted"),
    [
        ("linux", "x86_64", "3.11", {"open3d-cpu", "libusb-package"}),
        ("linux", "aarch64", "3.13", {"open3d", "libusb-package"}),
        ("darwin", "arm64", "3.14", {"open3d"}),
        ("win32", "AMD64", "3.12", {"open3d"}),
        ("darwin", "x86_64", "3.11", set()),
        ("win32", "ARM64", "3.12", set()),
        ("linux", "x86_64", "3.15", set()),
    ],
)
def test_open3d_is_installed_only_where_it_has_wheels(platform, machine, python, wanted):
    host = {"sys_platform": platform, "platform_machine": machine, "python_version": python}
    requirements = map(Requirement, PROJECT["optional-dependencies"]["open3d"])
    assert {item.name for item in requirements if item.marker.evaluate(host)} == wanted
