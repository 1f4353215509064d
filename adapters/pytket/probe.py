"""pytket's parser of expressions ends the process on many that are malformed. So another process tries them first."""

import contextlib
import faulthandler
import multiprocessing
import os
import re
import signal
import sys
from collections.abc import Callable
from typing import Any

_EXPRESSIONS = re.compile(r"params|phase\w*|pauli_gadgets")
_NUMBER_OR_PAULI = re.compile(r"-?\d+\.?\d*(e[-+]?\d{1,2})?|[IXYZ]", re.ASCII)
_MAX_SECONDS = 120


def has_expressions(value: Any, is_angle: bool = False) -> bool:
    """Whether an angle in this parsed JSON is more than a plain number."""
    if isinstance(value, dict):
        return any(has_expressions(each, bool(_EXPRESSIONS.fullmatch(key))) for key, each in value.items())
    if isinstance(value, list):
        return any(has_expressions(each, is_angle) for each in value)
    return is_angle and isinstance(value, str) and not _NUMBER_OR_PAULI.fullmatch(value)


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
