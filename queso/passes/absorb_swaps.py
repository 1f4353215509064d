"""Swaps as a renaming of wires."""

from collections.abc import Iterator

import attrs

from ..algebra.block_resynthesis import blocks_that_hide_swaps, resynthesize_blocks
from ..algebra.entanglers import is_forest
from ..algebra.expansion import expand
from ..algebra.swaps import with_swaps_after, without_iswaps, without_swap_gates
from ..ir.gates import GATES
from ..ir.rotations import ProofStep, RotationArray
from .base import Candidate, Context, Pass
from .merge_rotations import merged
from .permuting import after_steps, awaits_routing, may_permute
from .resynthesize_blocks import may_refit

_MAX_ROUNDS = 3  # a block that goes may join two others, but seldom does


@attrs.frozen
class AbsorbSwaps(Pass):
    """Leave out each swap, and let its two qubits go on along each other's wires, as far as the edges allow.

    That takes swap gates, swaps that are spelled out, and those hidden in a block that is cheaper with one. It is for
    a region whose qubits may end anywhere. Before routing it may do harm, since it joins other pairs. So there it runs
    only with `before_routing`, and also proposes the circuit that has lost its swap gates alone.
    """

    title = "absorbing swaps"
    before_routing: bool = False

    def serves(self, context: Context) -> bool:
        return context.may_permute or context.routing is not None

    def applies(self, candidate: Candidate, context: Context) -> bool:
        return may_permute(candidate, context) and (self.before_routing or not awaits_routing(candidate, context))

    def run(self, candidate: Candidate, context: Context) -> Iterator[Candidate]:
        steps = []
        if candidate.has_gates and any(op.gate == GATES["swap"] for op in candidate.ops):
            ops, permutation = without_swap_gates(candidate.ops, candidate.num_qubits, candidate.coupling)
            if len(ops) < len(candidate.ops):
                steps.append(ProofStep(expand(ops, candidate.num_qubits).rotations, permutation=permutation))
        plain = after_steps(candidate, steps, context) if steps else candidate
        rotations = merged(plain.rotations, context) if candidate.has_gates else plain.rotations
        found = plain
        if more := _hidden_swap_steps(rotations, candidate, context):
            found = after_steps(candidate, [*steps, ProofStep(rotations), *more], context)
        is_better = found.entangler_cost < attrs.evolve(plain, form=rotations).entangler_cost
        if steps and (self.before_routing or not is_better):
            yield plain
        if more and is_better:
            yield found


def _hidden_swap_steps(rotations: RotationArray, candidate: Candidate, context: Context) -> list[ProofStep]:
    """The Clifford rewrite comes first, since it keeps the rotations as they are. KAK forms find the rest."""
    steps, coupling, entangler = list[ProofStep](), candidate.coupling, context.capabilities.entangler
    for _ in range(0 if is_forest(rotations) else _MAX_ROUNDS):
        if found := without_iswaps(rotations, coupling):
            steps.append(ProofStep(rotations := found.rotations, permutation=found.permutation))
        lasts = blocks_that_hide_swaps(rotations, entangler) if may_refit(context) else None
        if lasts is None or not (found := with_swaps_after(rotations, lasts, coupling)):
            break
        if not (step := resynthesize_blocks(found.rotations, entangler)):
            break
        steps += [ProofStep(found.rotations, permutation=found.permutation), step]
        steps.append(ProofStep(rotations := merged(step.after, context)))
    return steps
