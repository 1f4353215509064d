"""Measurements in a CSV file, which an interrupted benchmark resumes from."""

import csv
import io

import attrs

from queso import InputError
from queso.files import read_text, write_text

_KEY = {"key": True}


@attrs.frozen
class Run:
    """What one tool made of one circuit. `confirmed` is an outside oracle's answer, if it has been asked."""

    folder: str = attrs.field(metadata=_KEY)
    gate_set: str = attrs.field(metadata=_KEY)
    connectivity: str = attrs.field(metadata=_KEY)
    tool: str = attrs.field(metadata=_KEY)
    circuit: str = attrs.field(metadata=_KEY)
    seconds: float = attrs.field(converter=float)
    two_qubit: int = attrs.field(converter=int)
    total: int = attrs.field(converter=int)
    t: int = attrs.field(converter=int)
    two_qubit_depth: int = attrs.field(converter=int)
    fidelity: float = attrs.field(converter=float)
    confirmed: str = ""


@attrs.frozen
class Synthesis:
    gate_set: str = attrs.field(metadata=_KEY)
    size: int = attrs.field(converter=int)
    rules: int = attrs.field(converter=int)
    symbolic: int = attrs.field(converter=int)
    failure_probability: float = attrs.field(converter=float)
    seconds: float = attrs.field(converter=float)


class Records:
    """Records of one kind, by the values of their key fields. The file is replaced whole after each change."""

    def __init__(self, path, kind):
        self._path, self._fields = path, attrs.fields(kind)
        self._records = {self._key(record): record for record in (read_rows(path, kind) if path.exists() else ())}

    def get(self, *key):
        return self._records.get(key)

    def put(self, record):
        self._records[self._key(record)] = record
        self._save()
        return record

    def forget(self, is_stale):
        self._records = {key: record for key, record in self._records.items() if not is_stale(record)}
        self._save()

    def _key(self, record):
        return tuple(getattr(record, field.name) for field in self._fields if field.metadata)

    def _save(self):
        text = io.StringIO()
        names = [field.name for field in self._fields]
        csv.writer(text, lineterminator="\n").writerows([names, *map(attrs.astuple, self._records.values())])
        self._path.parent.mkdir(parents=True, exist_ok=True)
        write_text(self._path, text.getvalue())


def read_rows(path, kind):
    """The rows of a CSV file whose columns are the fields of the attrs class `kind`."""
    reader = csv.DictReader(io.StringIO(read_text(path)))
    try:
        return [kind(**row) for row in reader]
    except (TypeError, ValueError):
        columns = ", ".join(field.name for field in attrs.fields(kind))
        raise InputError(f"expected a value for each of {columns}", str(path), reader.line_num) from None
