"""Whatever happens to the kernel cache, a kernel gives the answer that its source says.

Each test runs fresh processes on a small install: roomgeo's `base` and `compute`, and a few tiny kernels.
"""

import ast
import json
import os
import shutil
import subprocess
import sys
from importlib.util import resolve_name

import pytest

from roomgeo.compute import cache_files, sources
from tests.rooms import ROOT

MODULES = {
    "__init__": "",
    "unrelated": "COLOUR = 'red'",
    "constants": "GAIN = 3",
    "passed_on": "from . import (\n    constants,  # (relative)\n)\nGAIN = constants.GAIN",
    "parts": "from roomgeo.compute.kernels import inner\n@inner\ndef doubled(x): return 2 * x",
    "shapes": "from typing import NamedTuple\nclass Span(NamedTuple):\n    low: int\n    high: int",
    "frozen": "from roomgeo.compute.kernels import kernel\nfrom roomgeo.passed_on import GAIN\n"
    "@kernel\ndef gained(x): return x + GAIN",
    "inlining": "from roomgeo.compute.kernels import bare_kernel\nfrom roomgeo.parts import doubled\n"
    "@bare_kernel\ndef scaled(x): return doubled(x)",
    "alone": "from roomgeo.compute.kernels import checked_kernel, kernel\n"
    "@kernel\ndef length(span): return span.high - span.low\n"
    "@checked_kernel\ndef negated(x): return -x",
}
SCRIPT = """
import json
from roomgeo.alone import length, negated
from roomgeo.frozen import gained
from roomgeo.inlining import scaled
{span}
{before}
answers = [gained(10), scaled(10), length(Span(low=1, high=5)), negated(10)]
compiled = [kernel.__name__ for kernel in (gained, scaled, length, negated) if kernel.stats.cache_misses]
print(json.dumps([answers, compiled]))
"""
ANSWERS = [13, 20, 4, -10]
ALL = ["gained", "scaled", "length", "negated"]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache, or limits files, as Linux does")


class Install:
    """A small copy of roomgeo in a folder, which is also its user's home."""

    def __init__(self, folder):
        self.folder = folder
        self.package = folder / "roomgeo"
        self.cache = self.package / "__pycache__" / "kernels"
        self.user_cache = folder / ".cache"

    def edit(self, module, old, new):
        """Change a module, and keep its time of change."""
        path = self.package / f"{module}.py"
        status = path.stat()
        path.write_text(path.read_text().replace(old, new))
        os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))

    def block(self, folder):
        """Put a file where a folder should be, which stops even root from writing there."""
        shutil.rmtree(folder, ignore_errors=True)
        folder.write_text("")

    def start(self, before="", span="from roomgeo.shapes import Span", **variables):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA_", "XDG_"))}
        return subprocess.Popen(
            [sys.executable, "-B", "-c", SCRIPT.format(before=before, span=span)],
            cwd=self.folder,
            env=inherited | {"HOME": str(self.folder), "PYTHONPATH": str(self.folder)} | variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
        )

    def run(self, **options):
        """The kernels' answers, and the names of those that had to be compiled."""
        return finished(self.start(**options))


def finished(process):
    output, errors = process.communicate(timeout=300)
    assert (process.returncode, errors.decode()) == (0, "")
    return tuple(json.loads(output))


@pytest.fixture(scope="module")
def first_install(tmp_path_factory):
    install = Install(tmp_path_factory.mktemp("install"))
    for layer in ("base", "compute"):
        shutil.copytree(ROOT / "roomgeo" / layer, install.package / layer, ignore=shutil.ignore_patterns("__pycache__"))
    for module, text in MODULES.items():
        (install.package / f"{module}.py").write_text(text)
    assert install.run() == (ANSWERS, ALL)
    return install


@pytest.fixture
def install(first_install, tmp_path):
    """An install whose kernels are in its cache."""
    shutil.copytree(first_install.package, tmp_path / "roomgeo")
    return Install(tmp_path)


def test_only_kernels_whose_source_changed_are_compiled_again(install):
    install.edit("constants", "3", "6")
    install.edit("parts", "2 * x", "3 * x")
    install.edit("unrelated", "red", "tan")
    os.utime(install.package / "alone.py", (4e9, 4e9))
    assert install.run() == ([16, 30, 4, -10], ["gained", "scaled"])


def test_damaged_files_are_replaced(install):
    emptied, cut, garbled, swapped = sorted(install.cache.iterdir())
    swapped.write_bytes(emptied.read_bytes())
    emptied.write_bytes(b"")
    cut.write_bytes(cut.read_bytes()[:-100])
    data = garbled.read_bytes()
    garbled.write_bytes(data[:500] + bytes(byte ^ 255 for byte in data[500:600]) + data[600:])
    assert install.run() == (ANSWERS, ALL)
    assert install.run() == (ANSWERS, [])


@on_linux
def test_kernels_run_with_nowhere_to_write(install):
    install.block(install.cache.parent)
    install.block(install.user_cache)
    assert install.run(NUMBA_CACHE_DIR=str(install.user_cache / "numba")) == (ANSWERS, ALL)


@on_linux
@pytest.mark.slow
def test_a_read_only_install_uses_the_users_cache(install):
    install.block(install.cache.parent)
    assert install.run() == (ANSWERS, ALL)
    assert len(list(install.user_cache.rglob("*.kernel"))) == len(ALL)
    assert install.run() == (ANSWERS, [])


@pytest.mark.slow
def test_a_pull_under_a_running_process_leaves_no_stale_kernel(install):
    shutil.rmtree(install.cache)
    pull = "from pathlib import Path; Path('roomgeo/constants.py').write_text('GAIN = 6')"
    assert install.run(before=pull) == (ANSWERS, ALL)
    assert install.run() == ([16, 20, 4, -10], ["gained"])


@pytest.mark.slow
def test_a_named_tuple_may_be_reordered_renamed_or_moved(install):
    install.edit("shapes", "low: int\n    high: int", "high: int\n    low: int")
    assert install.run() == (ANSWERS, ["length"])
    install.edit("shapes", "Span", "Range")
    assert install.run(span="from roomgeo.shapes import Range as Span") == (ANSWERS, ["length"])
    (install.package / "shapes.py").rename(install.package / "moved.py")
    assert install.run(span="from roomgeo.moved import Range as Span") == (ANSWERS, ["length"])


@pytest.mark.slow
def test_processes_may_compile_at_once(install):
    shutil.rmtree(install.cache)
    for process in [install.start() for _ in range(3)]:
        assert finished(process)[0] == ANSWERS
    assert len(list(install.cache.iterdir())) == len(ALL)
    assert install.run() == (ANSWERS, [])


@on_linux
@pytest.mark.slow
def test_a_full_disk_leaves_no_part_of_a_file(install):
    shutil.rmtree(install.cache)
    fill = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))"
    assert install.run(before=fill) == (ANSWERS, ALL)
    assert not [path for path in (*install.cache.iterdir(), *install.user_cache.rglob("*")) if path.is_file()]


@on_linux
@pytest.mark.slow
def test_the_folder_may_become_unwritable_during_a_run(install):
    block = f"gained(10); import shutil; shutil.rmtree('{install.cache}'); open('{install.cache}', 'w').close()"
    assert install.run(before=block) == (ANSWERS, ALL[1:])


@pytest.mark.slow
def test_numba_cache_dir_is_the_only_place_if_it_is_set(install):
    chosen = install.folder / "chosen"
    assert install.run(NUMBA_CACHE_DIR=str(chosen)) == (ANSWERS, ALL)
    assert len(list(chosen.rglob("*.kernel"))) == len(ALL)
    shutil.rmtree(install.cache)
    assert install.run(NUMBA_CACHE_DIR=str(chosen)) == (ANSWERS, [])


def test_the_oldest_entries_make_way_for_new_ones(tmp_path, monkeypatch):
    monkeypatch.setattr(cache_files, "folders", lambda: [tmp_path])
    monkeypatch.setattr(cache_files, "MAX_FOLDER_BYTES", 3500)
    for age, name in enumerate(["b.kernel", "a.kernel", "old.kernel", ".killed.tmp", "not-ours.txt"]):
        (tmp_path / name).write_bytes(bytes(1000))
        os.utime(tmp_path / name, (1e9 - age, 1e9 - age))
    cache_files.write_entry("new", bytes(1000))
    assert {path.name for path in tmp_path.iterdir()} == {"new.kernel", "a.kernel", "b.kernel", "not-ours.txt"}
    assert cache_files.read_entry("new") == bytes(1000)


def test_every_import_that_python_sees_is_followed():
    files = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in (ROOT / "roomgeo").rglob("*.py")}
    modules = {name.removesuffix(".__init__") for name in files}
    for name, path in files.items():
        imported = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                origin = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
                imported |= {origin, *(f"{origin}.{alias.name}" for alias in node.names)}
        assert imported & modules <= set(sources.reachable_from(name.removesuffix(".__init__"))), name


def test_the_kernels_of_sight_do_not_depend_on_the_views():
    reached = sources.reachable_from("roomgeo.sight.rays")
    assert not [name for name in reached if name.startswith("roomgeo.view")]
