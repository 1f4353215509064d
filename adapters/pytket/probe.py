"""pytket's parser of expressions ends the process on many that are malformed. So another process tries them first."""

import contextlib
import faulthandler
import multiprocessing
import os
import re
import reprlib
import signal
import sys
from collections.abc import Callable, Iterator
from typing import Any

from queso.errors import InputError

_EXPRESSIONS = re.compile(r"params|phase\w*|pauli_gadgets")
_NUMBER_OR_PAULI = re.compile(r"-?\d+\.?\d*(e[-+]?\d{1,2})?|[IXYZ]", re.ASCII)
_LOGIC = re.compile(r"[&|~<>=]")
_MAX_SECONDS = 120


def expressions_in(value: Any, is_angle: bool = False) -> Iterator[str]:
    """The angles in this parsed JSON that are more than a plain number."""
    if isinstance(value, dict):
        for key, each in value.items():
            yield from expressions_in(each, bool(_EXPRESSIONS.fullmatch(key)))
    elif isinstance(value, list):
        for each in value:
            yield from expressions_in(each, is_angle)
    elif is_angle and isinstance(value, str) and not _NUMBER_OR_PAULI.fullmatch(value):
        yield value


def require_arithmetic(expression: str) -> None:
    """The parser takes a number under one of these operators for a truth value, which crashes only some of the time."""
    if found := _LOGIC.search(expression):
        raise InputError(f"the angle {reprlib.repr(expression)} must be arithmetic, and has {found[0]!r}")


def survives(action: Callable[[Any], object], root: Any) -> bool:
    """Whether a process that runs `action(root)` comes to its end, if only with an exception."""
    context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    process = context.Process(target=_run_quietly, args=(action, root))
    process.start()
    process.join(_MAX_SECONDS)
    status = process.exitcode
    process.kill()
    process.join()
    return bool(status == 0)


def _run_quietly(action: Callable[[Any], object], root: Any) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    faulthandler.disable()
    for number in (signal.SIGABRT, signal.SIGSEGV):
        signal.signal(number, signal.SIG_DFL)
    with contextlib.suppress(Exception):  # the caller will meet it too, and word it
        action(root)
