"""Keeping compiled kernels on disk, in place of numba's `cache=True`.

Numba's cache looks only at a kernel's own file, so it runs stale code after a change to a function or a constant of
another. It also raises if no folder can be written, and trusts whatever it reads.

This cache is *content-addressed*: an entry is named by a hash of the source, the types of the arguments, the compiler
and the processor. After any change, the old entry is simply never asked for. `sources` hashes the source, and
`cache_files` keeps the entries.

This module uses numba's insides: a dispatcher's `_cache`, and `_reduce` and `_rebuild` of a `CompileResult`. That is
why pyproject.toml caps numba's version.
"""

# Numba's type stubs leave out its insides.
# mypy: disable-error-code="attr-defined"

import hashlib
import pickle
import sys
import warnings

import llvmlite
import numba
import numpy as np
from numba.core import config, serialize, sigutils, types
from numba.core.base import BaseContext
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher
from numba.core.errors import NumbaWarning
from numba.core.runtime import rtsys
from numba.core.typing import Signature

from roomgeo.compute.cache_files import read_entry, write_entry
from roomgeo.compute.sources import fingerprint

# Hexadecimal digits of the hash in an entry's name: too many for a clash, and few enough for Windows's short paths.
_NAME_DIGITS = 32

ArgumentTypes = tuple[types.Type, ...]


def keep_on_disk(kernel: Dispatcher) -> None:
    """Make a kernel look in the cache before it compiles, and write there afterwards. No file is touched yet."""
    # With NUMBA_DISABLE_JIT, a kernel is a plain function.
    if isinstance(kernel, Dispatcher):
        kernel._cache = _KernelCache(kernel)


class _KernelCache(NullCache):
    """The cache of one kernel. Numba calls it once for each *overload*, which is one set of argument types."""

    def __init__(self, kernel: Dispatcher) -> None:
        self._function = kernel.py_func
        self._options = sorted(kernel.targetoptions.items())

    def load_overload(self, sig: Signature | ArgumentTypes, target_context: BaseContext) -> CompileResult | None:
        """The kernel as it was compiled for these types, or None if it has to be compiled."""
        arguments = _argument_types(sig)
        name = self._entry_name(arguments, target_context)
        if name is None:
            return None
        content = read_entry(name)
        if content is None:
            return None

        # Unpickling looks up classes by name, and can raise anything if one is no longer what it was.
        try:
            compiled_for, parts = pickle.loads(content)
        except Exception:
            return None
        if compiled_for != arguments:
            return None
        # The machine code may call numba's runtime. The rest of numba takes long to load, and only compiling needs it.
        rtsys.initialize(target_context)
        return CompileResult._rebuild(target_context, *parts)

    def save_overload(self, sig: Signature | ArgumentTypes, cres: CompileResult) -> None:
        """Keep the kernel that has just been compiled for these types, if that can be done."""
        if cres.library.has_dynamic_globals:
            # Its code holds addresses, which mean nothing to another process.
            message = f"{self._function.__name__} is compiled in every run: it reads a pointer or a large global array."
            warnings.warn(message, NumbaWarning, stacklevel=1)
            return
        arguments = _argument_types(sig)
        name = self._entry_name(arguments, cres.target_context)
        if name is not None:
            write_entry(name, serialize.dumps((arguments, cres._reduce())))

    def _entry_name(self, arguments: ArgumentTypes, context: BaseContext) -> str | None:
        """A name that changes with anything that changes the machine code, or None if no name can promise that."""
        function = self._function
        # A function that is made inside another may hold values that no source shows.
        if not function.__qualname__.isidentifier():
            return None
        source = fingerprint(function.__module__)
        if source is None:
            return None

        kernel = (function.__module__, function.__name__, function.__code__.co_firstlineno, self._options)
        signature = [_type_text(argument) for argument in arguments]
        versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        settings = (config.BOUNDSCHECK, config.OPT)
        processor = context.codegen().magic_tuple()
        key = repr((source, kernel, signature, versions, settings, processor))
        return f"{function.__name__}-{hashlib.sha256(key.encode()).hexdigest()[:_NAME_DIGITS]}"


def _argument_types(signature: Signature | ArgumentTypes) -> ArgumentTypes:
    """The types of the arguments in either form of signature that numba passes."""
    arguments, _result = sigutils.normalize_signature(signature)
    return tuple(arguments)


def _type_text(kind: types.Type) -> str:
    """A numba type in words that are the same in every process.

    Numba's own words leave out the module and the fields of a NamedTuple. Both count, since it may be defined in a
    module that the kernel does not import.
    """
    if not isinstance(kind, types.BaseTuple):
        return str(kind)
    items = ", ".join(_type_text(item) for item in kind.types)
    if not isinstance(kind, types.BaseNamedTuple):
        return f"({items})"
    named_tuple = kind.instance_class
    return f"{named_tuple.__module__}.{named_tuple.__qualname__}{kind.fields}({items})"
