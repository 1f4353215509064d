"""Whether two circuits do the same thing."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from ..errors import CheckError, InputError
from ..ir import ZERO, Angle, Circuit, Op
from .checker.loop import Difference, Loop, Proof, SmallDifference, join
from .checker.steps import phase_difference
from .expansion import expand
from .qcec import confirm_by_qcec
from .skeleton import as_unitaries
from .verdict import Verdict

__all__ = ["Verdict", "verify"]

FOLDING, SIMULATION, QCEC = METHODS = ("folding", "simulation", "mqt.qcec")  # the strongest first
_PHASE_SLACK = 1e-10  # radians; the phases of many gates add up to this much rounding
_PARAMETER_RANGE = (0.3, 0.9)  # within the domain of every function


def verify(a: Circuit, b: Circuit) -> Verdict:
    """Compare two circuits, by folding, else by simulation, else by mqt.qcec. An error of 1e-9 is a difference.

    Qubits and bits are matched by number, and parameters by name. The narrower circuit is idle on the other qubits.

    >>> from queso.semantics.standard import op
    >>> print(verify(Circuit(1, [op("h", 0), op("x", 0), op("h", 0)]), Circuit(1, [op("z", 0)])))
    equivalent (by folding)
    """
    for circuit in (a, b):
        if not isinstance(circuit, Circuit):
            raise InputError(
                f"verify takes queso circuits, not {type(circuit).__name__}: use an adapter's to_ir or load"
            )
    try:
        unitaries = as_unitaries(a.ops, b.ops)
    except CheckError as mismatch:
        return Verdict(Verdict.UNKNOWN, reason=str(mismatch))
    verdict = _compare(unitaries.a, unitaries.b, max(a.num_qubits, b.num_qubits), a.phase - b.phase)
    if verdict == Verdict.DIFFERENT and not unitaries.is_faithful:
        reason = "the gates between the operations that are not unitary differ, though those may hide it"
        return Verdict(Verdict.UNKNOWN, reason=f"{reason}: {verdict.reason}")
    for pair in unitaries.inner:
        if verdict and pair[0] != pair[1]:
            verdict = _with_branch(verdict, verify(*pair))
    return verdict


def _with_branch(whole: Verdict, branch: Verdict) -> Verdict:
    if not branch:
        return Verdict(
            Verdict.UNKNOWN, reason=f"gates under a condition or in a block, which may never run, are {branch}"
        )
    method = max(whole.method, branch.method, key=METHODS.index)
    if branch == Verdict.EQUIVALENT:
        return attrs.evolve(whole, method=method)
    return Verdict(Verdict.UP_TO_PHASE, None, method, branch.reason or "the phase depends on the branch taken")


def _compare(a: Sequence[Op], b: Sequence[Op], num_qubits: int, offset: Angle) -> Verdict:
    """The verdict on gates alone, where the first circuit's phase exceeds the second's by `offset`."""
    first, second = expand(a, num_qubits), expand(b, num_qubits)
    verdict = _judge(join(first.turns, second.turns))
    formulas = first.turns.formulas + second.turns.formulas
    if verdict == Verdict.DIFFERENT and any(symbol.arguments for f in formulas for symbol, _ in f.terms):
        return _compare_bound(Circuit(num_qubits, a), Circuit(num_qubits, b))
    if verdict.phase is None:
        return verdict
    phase = phase_difference(first.phase + verdict.phase + offset, second.phase)
    if abs(math.remainder(float(Angle(phase.pi, phase.radians)), math.tau)) <= _PHASE_SLACK:
        phase = Angle(terms=phase.terms)
    return Verdict.of_phase(phase, verdict.method)


def _compare_bound(a: Circuit, b: Circuit) -> Verdict:
    """Functions of parameters were taken for independent, which they may not be: so look for values that differ."""
    rng = np.random.default_rng(0)
    values = {name: rng.uniform(*_PARAMETER_RANGE) for name in sorted({s.name for s in a.parameters | b.parameters})}
    unknown = Verdict(Verdict.UNKNOWN, reason="the circuits use different functions of their parameters")
    try:
        verdict = _compare(a.bind(values).ops, b.bind(values).ops, a.num_qubits, ZERO)
    except InputError:
        return unknown
    return verdict if verdict == Verdict.DIFFERENT else unknown


def _judge(loop: Loop) -> Verdict:
    """The verdict on a loop, from those on its independent groups of qubits."""
    proof, method, unknown = Proof(), FOLDING, None
    for group in loop.groups():
        outcome, used = _judge_group(group, may_ask=unknown is None)
        if isinstance(outcome, Difference):
            return Verdict(Verdict.DIFFERENT, None, used, str(outcome))
        try:
            if isinstance(outcome, CheckError):
                raise outcome
            proof, method = proof.plus(outcome), max(method, used, key=METHODS.index)
        except CheckError as obstacle:
            unknown = Verdict(Verdict.UNKNOWN, reason=str(obstacle))
    if unknown is not None:
        return unknown
    if method == QCEC:
        return Verdict(Verdict.UP_TO_PHASE, None, QCEC, "it gives no phase, and overlooks errors below about 1e-6")
    return Verdict.of_phase(Angle(proof.half_turns), method)


def _judge_group(loop: Loop, may_ask: bool) -> tuple[Proof | CheckError, str]:
    """A proof or the failure to find one, and the last method tried. qcec is tried only if `may_ask`."""
    from .checker.folding import prove_group
    from .checker.simulation import can_simulate, prove_by_simulation

    try:
        return prove_group(loop), FOLDING
    except Difference as difference:
        return difference, FOLDING
    except CheckError as failure:
        obstacle = failure
    if len(loop.samples) > 1:
        return _judge_group(loop.at_sample(), may_ask)
    if can_simulate(loop):
        try:
            return prove_by_simulation(loop), SIMULATION
        except CheckError as failure:
            return failure, SIMULATION
    cause = f"{obstacle}; {loop.num_qubits} qubits and {len(loop.rows)} turns are too many to simulate"
    if isinstance(obstacle, SmallDifference) or not may_ask:
        return CheckError(cause), FOLDING
    try:
        confirm_by_qcec(loop)
    except CheckError as failure:
        return failure if isinstance(failure, Difference) else CheckError(f"{cause}; {failure}"), QCEC
    return Proof(), QCEC
