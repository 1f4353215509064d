"""The two decorators that compile queso's kernels. Importing this module imports numba, which takes a second.

Neither kind of function may allocate or return an array: the Python caller owns all memory. That spares the
reference counting, which would otherwise cost more than many of the functions themselves, and halves the compile.
"""

import functools
import hashlib
import os
import re
import sys
import threading
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import codegen, compiler, event

from . import clock, sidecar
from .files import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_RELATIVE_IMPORT = re.compile(r"^from (\.+)([\w.]+) import", re.MULTILINE)
_configuring = threading.Lock()


class _HelperLibrary(codegen.JITCodeLibrary):
    """LLVM code that is only ever linked into a kernel, and is optimized and made into machine code there.

    numba would do both for each helper too, and again for each of its callers, which is a third of the compile.
    """

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return types.SimpleNamespace(set_env=lambda name, environment: None)  # no machine code is there to hold one


class _HelperCompiler(compiler.Compiler):
    def __init__(self, typing_context: Any, target_context: Any, library: Any, *rest: Any) -> None:
        super().__init__(typing_context, target_context, _HelperLibrary(target_context.codegen(), "helper"), *rest)


def helper(function: Function) -> Function:
    """Compile a function that only other compiled functions call. LLVM inlines it into them."""
    compile_ = numba.njit(no_cpython_wrapper=True, forceinline=True, pipeline_class=_HelperCompiler, **_OPTIONS)
    return cast(Function, compile_(function))


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, on its first call, and keep the machine code in the user's cache."""
    with _configuring:
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = _folder_for(Path(function.__code__.co_filename))
        try:
            return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
        except RuntimeError:  # no folder is writable, so every process compiles for itself
            return cast(Function, numba.njit(**_OPTIONS)(function))
        finally:
            numba.config.CACHE_DIR = previous


@functools.cache
def _folder_for(source: Path) -> str:
    """A folder named after all the code that a kernel can see: numba itself only notices edits to the kernel's file."""
    digest = hashlib.sha256(os.environ.get("NUMBA_BOUNDSCHECK", "").encode())
    seen, waiting = {source, Path(__file__).with_name("files.py")}, [source]  # no kernel sees that one
    while waiting:
        path = waiting.pop()
        text = path.read_text(encoding="utf-8") if path.is_file() else ""
        digest.update(text.encode())
        for dots, module in _RELATIVE_IMPORT.findall(text):
            imported = path.parents[len(dots) - 1].joinpath(*module.split(".")).with_suffix(".py")
            if imported not in seen:
                seen.add(imported)
                waiting.append(imported)
    base = Path(os.environ.get("NUMBA_CACHE_DIR") or cache_folder())
    return str(base / "kernels" / f"{source.stem}-{digest.hexdigest()[:16]}")


class _CompileNotice(event.Listener):
    """Says once, on standard error, why the first run is slow. Stops the clock meanwhile, and calls for help."""

    said = False

    def on_start(self, happening: event.Event) -> None:
        clock.pause()
        if not self.said and happening.data["dispatcher"].py_func.__module__.startswith("queso."):
            self.said = True
            print("queso: compiling kernels for this machine; this happens once", file=sys.stderr, flush=True)
            sidecar.start()

    def on_end(self, happening: event.Event) -> None:
        clock.resume()


event.register("numba:compile", _CompileNotice())
