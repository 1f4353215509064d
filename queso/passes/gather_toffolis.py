"""Toffolis that are spelled out, as single gates of a set that has a CCZ or a Toffoli."""

import functools
from collections.abc import Iterator, Sequence

import attrs

from ..algebra import stand_ins
from ..algebra.cliffords import INVERSE, ONTO_Z
from ..algebra.entanglers import count_entanglers, is_forest, split_two_qubit_rotations
from ..algebra.rotation_merging import merge_rotations
from ..algebra.toffoli_gathering import gatherings
from ..devices.gate_set import GateSet
from ..devices.translation.certified import clifford, ops_of_rotations, placed
from ..devices.translation.matrix_search import as_wide_native
from ..engines.lowering import lower_around
from ..ir import Circuit, Op
from ..ir.gates import op
from ..ir.rotations import PI4_COUNT, ProofStep, RotationArray, concatenate
from ..runtime.budget import Allowance
from .base import Candidate, Context, Pass
from .reduce_two_qubit import ReduceTwoQubit
from .resynthesize_blocks import may_refit

_MIN_STEPS_PER_ENTANGLER = 50  # with fewer, the pass would overrun its share of a time limit too far
_WALK_SHARE = 0.7  # of what finding the Toffolis leaves; lowering gets the rest
_MIN_WALK_STEPS = 1000  # fewer do not pay for setting up a walk


@attrs.frozen
class GatherToffolis(Pass):
    """Write each Toffoli as one native gate on three qubits, and optimize and lower what lies between those.

    The three qubits must all be coupled, and the set must also have a CX up to one-qubit Cliffords. Under the cost "t"
    a CCZ is seven T gates, so the pass is skipped.
    """

    title = "gathering Toffolis"
    uses_chains = True

    def applies(self, candidate: Candidate, context: Context) -> bool:
        can = context.capabilities
        if context.counts_t or can.iswap_entangler or not (can.clifford_entangler and _ccz_circuits(context.gate_set)):
            return False
        has_t_rotations = bool((candidate.rotations.rows[:, PI4_COUNT] % 2).any())
        return has_t_rotations and context.expected_steps >= _MIN_STEPS_PER_ENTANGLER * candidate.num_entanglers

    def run(self, candidate: Candidate, context: Context) -> Iterator[Candidate]:
        allowance = Allowance(context.budget)
        if (rotations := _gathered(candidate, context)) is None:
            return
        rotations, steps = _resynthesized(rotations, context)
        if walked := _walked(rotations, candidate, attrs.evolve(context, budget=allowance.take(_WALK_SHARE))):
            rotations, more = _resynthesized(stand_ins.simplified(walked, context.tolerance), context)
            steps += more
        ways = _ccz_circuits(context.gate_set)
        for done, ccz in enumerate(ways):
            found = lower_around(
                Circuit(candidate.num_qubits, _ops_of(rotations, ccz)),
                context.gate_set,
                context.weights,
                budget=allowance.take(1 / (len(ways) - done)),
                seed=context.seed,
                coupling=candidate.coupling,
                fuse=may_refit(context),
                given=context.symbolic_ops,
            )
            yield candidate.with_ops(found.ops, [*steps, *found.steps])


@functools.lru_cache(maxsize=32)
def _ccz_circuits(gate_set: GateSet) -> list[list[Op]]:
    """A CCZ as one native between one-qubit Cliffords. A set with both a CCZ and a Toffoli has two ways."""
    ways = {}
    for name, around in (("ccz", []), ("ccx", [op("h", 2)])):
        if ops := as_wide_native(op(name, 0, 1, 2), gate_set):
            ways[next(each.gate for each in ops if len(each.qubits) == 3)] = [*around, *ops, *around]
    return list(ways.values())


def _gathered(candidate: Candidate, context: Context) -> RotationArray | None:
    """The way to gather that leaves the fewest gates on several qubits.

    Merging blurs the Toffolis, so it comes first only as a second try. But it clears away the virtual Z rotations that
    some gate sets put all through them.
    """
    found: list[RotationArray] = []
    for source in (candidate.rotations, merge_rotations(candidate.rotations, context.tolerance)):
        found += [stand_ins.simplified(each, context.tolerance) for each in gatherings(source, candidate.coupling)]
        if any(not (each.rows[:, PI4_COUNT] % 2).any() for each in found):
            break
    return min(found, key=stand_ins.count_wide, default=None)


def _resynthesized(rotations: RotationArray, context: Context) -> tuple[RotationArray, list[ProofStep]]:
    if not may_refit(context):
        return rotations, []
    return stand_ins.resynthesized(rotations, context.capabilities.entangler, context.tolerance)


def _walked(rotations: RotationArray, candidate: Candidate, context: Context) -> RotationArray | None:
    """After a walk on each stretch between the CCZs, with budgets by size. None if none has gained."""
    if not context.capabilities.any_angle_entangler:
        rotations = split_two_qubit_rotations(rotations, ~stand_ins.are_stand_ins(rotations))
    turns = list(stand_ins.stretches(rotations))
    sizes = [0 if is_forest(stretch) else count_entanglers(stretch) for stretch, _ in turns]
    allowance, left, pieces, has_gained = Allowance(context.budget), sum(sizes), [], False
    for (stretch, gates), size in zip(turns, sizes, strict=True):
        if size and allowance.left.expected_steps() * size >= _MIN_WALK_STEPS * left:
            own = attrs.evolve(context, budget=allowance.take(size / left))
            if found := next(ReduceTwoQubit().run(candidate.with_rotations(stretch), own), None):
                stretch, has_gained = found.rotations, True
        left -= size
        pieces += [stretch, gates]
    return attrs.evolve(concatenate(pieces), num_qubits=rotations.num_qubits) if has_gained else None


def _ops_of(rotations: RotationArray, ccz: Sequence[Op]) -> list[Op]:
    found, is_stand_in, ops = stand_ins.cczs(rotations), stand_ins.are_stand_ins(rotations), list[Op]()
    others = iter(ops_of_rotations(rotations.take(~is_stand_in)))
    for row, is_skipped in enumerate(is_stand_in.tolist()):
        if ports := found.get(row):
            ops += [each for wire, axis in ports for each in clifford(wire, int(ONTO_Z[axis]))]
            ops += placed(ccz, [wire for wire, _ in ports])
            ops += [each for wire, axis in ports for each in clifford(wire, int(INVERSE[ONTO_Z[axis]]))]
        elif not is_skipped:
            ops.append(next(others))
    return ops
