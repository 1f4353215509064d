"""`queso convert`, `verify` and `stats`."""

import sys

import attrs
import click

from queso.errors import InputError
from queso.ir import Circuit

from . import flags, formats, paths, reports, terminal
from .status import Status


@click.command(
    epilog="""\b
Examples:
  queso convert circuit.qasm -o circuit.quil
  queso convert circuit.quil --to ionq --gate-set ionq_forte
  cat circuit.json | queso convert - --to qasm2"""
)
@click.argument("path", metavar="IN")
@click.option(
    "-o", "--output", default=formats.STREAM, metavar="OUT", help="The output file. Default: standard output."
)
@flags.to
@click.option("--gate-set", metavar="NAME|FILE", help="Write every gate in this set.")
@flags.include_paths
def convert(path: str, output: str, to: str | None, gate_set: str | None, include_paths: tuple[str, ...]) -> None:
    """Change a circuit's format or gates, without optimizing.

    IN is OpenQASM 2 or 3, Quil or IonQ JSON; - is standard input.
    """
    paths.require_writable(output)
    chosen = flags.load_gate_set(gate_set)
    document = formats.read(path, include_paths)
    with formats.blaming(document.source):
        text = formats.render(document.circuit, formats.output_format(to, output, document), chosen)
    formats.write(text, output)


@click.command(
    epilog="""\b
Example:
  queso verify circuit.qasm smaller.quil"""
)
@click.argument("first", metavar="A")
@click.argument("second", metavar="B")
@flags.include_paths
def verify(first: str, second: str, include_paths: tuple[str, ...]) -> None:
    """Tell whether two circuits do the same thing.

    Exits 0 if they are equivalent, exactly or up to global phase; 1 if they differ; 3 if that is unknown.
    """
    from queso.semantics import equivalence

    if first == second == formats.STREAM:
        raise InputError("only one of the two circuits can come from standard input")
    documents = [formats.read(path, include_paths) for path in (first, second)]
    width = max(document.circuit.num_qubits for document in documents)
    with terminal.progress("Verifying"):
        verdict = equivalence.verify(*(_widened(document, width) for document in documents))
    terminal.emit(f"{verdict}\n")
    sys.exit(Status.SUCCESS if verdict else Status.DIFFERENT if verdict == verdict.DIFFERENT else Status.UNKNOWN)


def _widened(document: formats.Document, width: int) -> Circuit:
    """A circuit on a device's qubits, as Quil's are, does not declare them: any that it does not name are idle."""
    circuit = document.circuit
    return attrs.evolve(circuit, num_qubits=width, qregs=()) if circuit.physical else circuit


@click.command(
    epilog="""\b
Examples:
  queso stats circuit.qasm
  queso stats circuit.qasm --fidelity cx=0.995 --json"""
)
@click.argument("path", metavar="IN")
@click.option(
    "--gate-set", metavar="NAME|FILE", help="Whose fidelities to use. Default: the built-in set that IN is in."
)
@flags.fidelity
@flags.as_json
@flags.include_paths
def stats(
    path: str, gate_set: str | None, fidelity: dict[str, float] | None, as_json: bool, include_paths: tuple[str, ...]
) -> None:
    """Count a circuit's gates and depth, and estimate its fidelity."""
    from queso import optimizer
    from queso.semantics.gate_set import gate_set_of

    chosen = flags.load_gate_set(gate_set)
    document = formats.read(path, include_paths)
    with formats.blaming(document.source):
        if fidelity:
            if (chosen := chosen or gate_set_of(document.circuit)) is None:
                raise InputError("the circuit is in no built-in gate set, so --fidelity needs --gate-set")
            chosen = chosen.with_fidelity(fidelity)
        figures = optimizer.stats(document.circuit, chosen)
    if as_json:
        terminal.emit_json(figures.to_dict())
    else:
        terminal.emit(reports.of_stats(figures, sys.stdout) + "\n")
