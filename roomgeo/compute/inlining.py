"""Compiling the parts of a kernel no further than is needed to inline them.

Numba would optimise each part and make machine code of it, and then do both again inside every kernel that calls it.
Only the second time is of any use. This module uses numba's insides: the steps in which a code library is finalised.
"""

# Numba's type stubs leave out its insides.
# mypy: disable-error-code="attr-defined"

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    """The LLVM code of one function, which is only ever linked into others."""

    @property
    def codegen(self) -> Any:
        """Numba asks for this only to tie machine code to its Python globals. There is no machine code to tie."""
        return SimpleNamespace(set_env=lambda _name, _environment: None)

    def _optimize_final_module(self) -> None:
        """Leave that to the kernel."""

    def _finalize_final_module(self) -> None:
        """Make no machine code."""
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        """A null address, as for any function that cannot be called from Python."""
        return 0


class InnerCompiler(Compiler):
    """Numba's usual pipeline, for a function that only kernels call."""

    def compile_extra(self, func: Any) -> Any:
        """Compile a Python function as far as LLVM code."""
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)
