"""Peephole resynthesis of the stretches on one and two qubits, from their matrices."""

from collections.abc import Iterator

import attrs

from ..algebra.block_resynthesis import resynthesize_blocks
from ..algebra.run_fusion import fuse_runs
from ..ir.rotations import ProofStep
from ..ir.tolerances import EULER_SNAP
from .base import Candidate, Context, Pass
from .merge_rotations import merged

_MAX_ROUNDS = 4  # merging after one round can join blocks for the next, but seldom more than twice


@attrs.frozen
class ResynthesizeBlocks(Pass):
    """Replace long one-qubit runs by their Euler angles, and two-qubit blocks by their KAK form where that is cheaper.

    It is skipped under the cost "t", in a set without arbitrary rotations, and at a tolerance too small for rounding.

    With `for_iswap`, blocks are priced in iSWAP gates. That is for a machine with fixed couplings and no CX, and comes
    just before lowering, since a walk would scatter such blocks again.
    """

    title = "resynthesizing two-qubit blocks"
    for_iswap: bool = False

    def applies(self, candidate: Candidate, context: Context) -> bool:
        has_iswaps = context.capabilities.iswap_entangler and not candidate.coupling.is_all_to_all
        return may_refit(context) and (has_iswaps or not self.for_iswap)

    def run(self, candidate: Candidate, context: Context) -> Iterator[Candidate]:
        entangler = context.capabilities.entangler
        if self.for_iswap and entangler == "clifford":
            entangler = "iswap"
        rotations, steps = candidate.rotations, []
        if step := fuse_runs(rotations):
            steps += [step, ProofStep(rotations := merged(step.after, context))]
        for _ in range(_MAX_ROUNDS):
            if not (step := resynthesize_blocks(rotations, entangler)):
                break
            steps += [step, ProofStep(rotations := merged(step.after, context))]
        if steps:
            yield candidate.with_rotations(rotations, steps)


def may_refit(context: Context) -> bool:
    """Whether rotations may give way to others, whose angles are worked out in floating point."""
    counts_rotations = context.counts_t or context.gate_set.discrete is not None
    return context.capabilities.any_rotation and not counts_rotations and context.tolerance >= EULER_SNAP
