"""`queso optimize`: from files to checked files, one or a batch."""

import collections
import threading
import warnings
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from queso.errors import InputError, QuesoError

from . import formats, reports, terminal
from .status import Status

if TYPE_CHECKING:
    from queso.optimizer import Result
    from queso.semantics.gate_set import GateSet


@attrs.frozen
class _Task:
    """A circuit that has been read, and where and how its result is to be written."""

    document: formats.Document
    output: str
    format: str
    gate_set: "GateSet"

    def write(self, result: "Result") -> None:
        with formats.blaming(self.document.source):
            formats.write(formats.render(result.circuit, self.format), self.output)


@attrs.frozen
class Run:
    """What one `queso optimize` command asks for."""

    options: dict[str, Any]
    to: str | None
    include_paths: tuple[str, ...]
    explain: bool
    as_json: bool

    def single(self, path: str, output: str) -> Status:
        from queso.optimizer import optimize

        task = self._prepare(path, output)
        source = task.document.source
        with terminal.stop_on_interrupt() as stop:
            with terminal.progress(f"Optimizing {source}") as progress, formats.blaming(source):
                result = optimize(task.document.circuit, **self._options(task.gate_set, stop), progress=progress)
            task.write(result)
        if self.as_json:
            terminal.emit_json(_record(source, output, result), aside=output == formats.STREAM)
        else:
            terminal.say(reports.of_result(result, source, self.explain))
        return _status(stop, [])

    def batch(self, outputs: Mapping[str, str]) -> Status:
        """Optimize each input into its output. A failure is reported when it happens, and the rest go on."""
        found: dict[str, Result | QuesoError] = {}
        with terminal.stop_on_interrupt() as stop, terminal.progress(f"Optimizing {len(outputs)} files") as progress:
            for path, outcome in self._outcomes(outputs, stop):
                found[path] = outcome
                progress(len(found) / len(outputs))
                if isinstance(outcome, QuesoError):
                    terminal.complain(_naming(path, outcome))
        results = {path: outcome for path in outputs if not isinstance(outcome := found[path], QuesoError)}
        errors = [outcome for outcome in found.values() if isinstance(outcome, QuesoError)]
        if self.as_json:
            terminal.emit_json([_record(path, output, found[path]) for path, output in outputs.items()])
        elif results:
            terminal.say(reports.of_batch(results, self.explain))
        if errors:
            terminal.complain(f"{len(errors)} of {len(outputs)} files failed")
        return _status(stop, errors)

    def _outcomes(
        self, outputs: Mapping[str, str], stop: threading.Event
    ) -> Iterator[tuple[str, "Result | QuesoError"]]:
        groups: dict[GateSet, list[_Task]] = collections.defaultdict(list)
        for path, output in outputs.items():
            try:
                task = self._prepare(path, output)
                groups[task.gate_set].append(task)
            except QuesoError as error:
                yield path, error
        for gate_set, tasks in groups.items():
            for task, outcome in zip(tasks, _results(tasks, self._options(gate_set, stop)), strict=True):
                try:
                    if not isinstance(outcome, QuesoError):
                        task.write(outcome)
                except QuesoError as error:
                    outcome = error
                yield task.document.source, outcome

    def _prepare(self, path: str, output: str) -> _Task:
        document = formats.read(path, self.include_paths)
        format = formats.output_format(self.to, output, document)
        with formats.blaming(document.source):
            gate_set = formats.target_gate_set(document.circuit, format, self.options["gate_set"])
            if format != document.format:
                _require_writable(document, format)
        return _Task(document, output, format, gate_set)

    def _options(self, gate_set: "GateSet", stop: threading.Event) -> dict[str, Any]:
        return self.options | {"gate_set": gate_set, "stop": stop}


def _results(tasks: list[_Task], options: dict[str, Any]) -> Iterator["Result | QuesoError"]:
    """An outcome for each task, even when the options fail them all, as a scheduler that does not answer does."""
    from queso.optimizer import optimize_each

    left = len(tasks)
    try:
        for outcome in optimize_each([task.document.circuit for task in tasks], **options):
            left -= 1
            yield outcome
    except QuesoError as error:
        yield from [error] * left


def _require_writable(document: formats.Document, format: str) -> None:
    """Try writing the ops that a search will leave in, so that a refusal comes before it and names their line."""
    kept = [op for op in document.circuit.ops if not op.is_plain or any(angle.terms for angle in op.angles)]
    with warnings.catch_warnings(action="ignore"):
        formats.render(attrs.evolve(document.circuit, ops=kept), format)


def _naming(path: str, error: QuesoError) -> str:
    if isinstance(error, InputError) and error.source in (None, path):
        return str(InputError(error.cause, path, error.line))
    return f"{path}: {error}"


def _record(source: str, output: str, outcome: "Result | QuesoError") -> dict[str, Any]:
    if isinstance(outcome, QuesoError):
        return {"input": source, "error": _naming(source, outcome)}
    return {"input": source, "output": output, **outcome.to_dict()}


def _status(stop: threading.Event, errors: list[QuesoError]) -> Status:
    if stop.is_set():
        terminal.say("Interrupted: what was written is the best checked circuit so far.")
    return max(map(Status.of, errors), default=Status.INTERRUPTED if stop.is_set() else Status.SUCCESS)
