"""Finding included files, in the folders that the user chose and nowhere else."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import attrs

from queso.errors import InputError
from queso.files import StrPath
from queso.limits import MAX_INCLUDE_DEPTH, MAX_INCLUDES

from .text import quoted


@attrs.define
class Includes:
    """The folders that may be read from, and the files that are being read."""

    folders: list[Path]
    opened: list[Path] = attrs.Factory(list)
    count: int = 0

    @staticmethod
    def of(include_paths: Iterable[StrPath], beside: Path | None = None) -> "Includes":
        given = [include_paths] if isinstance(include_paths, str | os.PathLike) else list(include_paths)
        folders = [beside.parent, *given] if beside else given
        return Includes([Path(os.path.realpath(folder)) for folder in folders])

    @contextmanager
    def entering(self, name: str) -> Iterator[Path]:
        """The file of that name, which counts as open meanwhile."""
        path = self._find(name)
        self.count += 1
        if path in self.opened:
            raise InputError(f"{quoted(name)} includes itself")
        if len(self.opened) >= MAX_INCLUDE_DEPTH:
            raise InputError(f"includes are nested deeper than the limit of {MAX_INCLUDE_DEPTH}")
        if self.count > MAX_INCLUDES:
            raise InputError(f"there are more includes than the limit of {MAX_INCLUDES:,}")
        self.opened.append(path)
        yield path
        self.opened.pop()

    def _find(self, name: str) -> Path:
        for folder in [*(path.parent for path in self.opened[-1:]), *self.folders]:
            try:
                path = Path(os.path.realpath(folder / name))  # links are followed before the test below
                if any(path.is_relative_to(allowed) for allowed in self.folders) and path.is_file():
                    return path
            except (OSError, ValueError):
                continue
        raise InputError(f"cannot include {quoted(name)}: no such file beside the circuit or on the include path")
