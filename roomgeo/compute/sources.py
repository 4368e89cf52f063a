"""A fingerprint of all the source that can shape a module's kernels.

A compiled kernel holds a copy of each function that it calls and each constant that it reads. Those come from its own
module or from one that it imports, directly or through others. So the fingerprint is a hash of the text of all these
modules. Only import statements are followed: a kernel must take nothing from a module that `import_module` loads.
"""

import hashlib
import re
import time
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

from roomgeo.base import IMPORTED_AT

PACKAGE = "roomgeo"
PACKAGE_FOLDER = Path(__file__).absolute().parents[1]

# Patterns find the imports, since parsing every module would slow each start. A match too many does no harm.
_COMMENT = re.compile(r"#.*")
_FROM_IMPORT = re.compile(r"\n[ \t]*from +([\w.]+) +import +(\([^)]*|.*)")
_PLAIN_IMPORT = re.compile(r"\n[ \t]*import +(.*)")
_DOTTED_NAME = re.compile(r"[\w.]+")


class _Source(NamedTuple):
    """One module: its file, the hash of its text, and the names of roomgeo's modules that it imports."""

    path: Path
    digest: bytes
    imports: frozenset[str]


def fingerprint(module: str) -> str | None:
    """A hash of the text of a module, given by its full name, and of all that it imports from roomgeo.

    It is None if the text on disk may not be the code that runs: if the module is not roomgeo's, if a source cannot be
    read, or if one has changed under this process, as when `git pull` runs while a notebook is open.
    """
    if _file_of(module) is None:
        return None
    try:
        sources = [_source(name) for name in reachable_from(module)]
        if any(_changed_since_import(source.path) for source in sources):
            return None
    except OSError:
        return None
    return hashlib.sha256(b"".join(source.digest for source in sources)).hexdigest()


@cache
def reachable_from(module: str) -> tuple[str, ...]:
    """The sorted names of a module and of all roomgeo's modules that it imports, directly or through others."""
    found = {module}
    waiting = [module]
    while waiting:
        new = _source(waiting.pop()).imports - found
        found |= new
        waiting.extend(new)
    return tuple(sorted(found))


@cache
def _source(module: str) -> _Source:
    """Read one of roomgeo's modules, given by its full name."""
    path = _file_of(module)
    if path is None:
        raise FileNotFoundError(module)
    content = path.read_bytes()
    package = module if _is_package(module) else module.rpartition(".")[0]
    imports = _imported_modules(content.decode(errors="replace"), package)
    return _Source(path, hashlib.sha256(content).digest(), imports)


def _imported_modules(text: str, package: str) -> frozenset[str]:
    """The names of roomgeo's modules that a source text imports anywhere. Relative imports start from `package`."""
    text = _COMMENT.sub("", "\n" + text)
    names = set()
    for origin, items in _FROM_IMPORT.findall(text):
        try:
            origin = resolve_name(origin, package)
        except ImportError:
            continue  # More dots than packages: these were words in a docstring.
        names.add(origin)
        # What is taken from a package may be a module of it.
        if _is_package(origin):
            names.update(f"{origin}.{item}" for item in _DOTTED_NAME.findall(items))
    for items in _PLAIN_IMPORT.findall(text):
        for item in _DOTTED_NAME.findall(items):
            # `import a.b` also gives the name `a`.
            names.add(item)
            names.add(item.partition(".")[0])
    return frozenset(name for name in names if _file_of(name))


@cache
def _file_of(module: str) -> Path | None:
    """The source file of a module of roomgeo, or None if there is no such module."""
    package, *parts = module.split(".")
    if package != PACKAGE:
        return None
    stem = PACKAGE_FOLDER.joinpath(*parts)
    for path in (stem / "__init__.py", stem.with_suffix(".py")):
        if path.is_file():
            return path
    return None


def _is_package(module: str) -> bool:
    """Whether a name is that of roomgeo or of a folder of modules in it."""
    path = _file_of(module)
    return path is not None and path.name == "__init__.py"


def _changed_since_import(path: Path) -> bool:
    """Whether a file was written or replaced after this process began to import roomgeo.

    A time in the future does not count. It comes from another machine's clock, and would switch the cache off.
    """
    status = path.stat()
    now = time.time()
    return IMPORTED_AT <= status.st_mtime <= now or IMPORTED_AT <= status.st_ctime <= now
