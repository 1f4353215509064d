"""Which passes run on a region, in which order, and with what share of the budget. No other file decides that.

`optimize` cuts a circuit into unitary regions, runs the schedule of `schedule_for` on the gates of each, proves the
result, and puts the circuit together again. Start reading at that function, at the end of this file. `stages.py`
defines the words used here, and each pass says in its own file what it does and when it applies.

A share is a fraction of the region's whole budget, or within a Part of that part. A stage with none does not search.
A stage that does not apply leaves its share to the next one whose share is REST. Under a budget of steps, one that
runs is charged in full even if it ends early, unless its pass counts its steps.
"""

from ..devices.translation import capabilities
from ..errors import InputError
from ..passes.absorb_swaps import AbsorbSwaps
from ..passes.apply_rules import ApplyRules
from ..passes.approximate import Approximate
from ..passes.beam_network import BeamNetwork
from ..passes.complete_iswaps import CompleteIswaps
from ..passes.drop_outer_gates import DropOuterGates
from ..passes.drop_small_gates import DropSmallGates
from ..passes.exchange_t_grids import ExchangeTGrids
from ..passes.gather_toffolis import GatherToffolis
from ..passes.greedy_network import GreedyNetwork
from ..passes.lower import Lower
from ..passes.lower_in_place import LowerInPlace
from ..passes.merge_rotations import MergeRotations
from ..passes.pair_toffolis import PairToffolis
from ..passes.parity_network import ParityNetwork
from ..passes.place_clifford import PlaceClifford
from ..passes.prepare_states import PrepareStates
from ..passes.reduce_depth import ReduceDepth
from ..passes.reduce_one_qubit import ReduceOneQubit
from ..passes.reduce_t import ReduceT
from ..passes.reduce_two_qubit import ReduceTwoQubit
from ..passes.reorder_for_depth import ReorderForDepth
from ..passes.resynthesize_blocks import ResynthesizeBlocks
from ..passes.resynthesize_unitaries import ResynthesizeUnitaries
from ..passes.route import Route
from ..passes.synthesize_cliffords import SynthesizeCliffords
from ..passes.synthesize_ends import SynthesizeEnds
from ..passes.translate_without_swaps import TranslateWithoutSwaps
from ..passes.trim_ends import TrimEnds
from ..passes.walk_blocks import WalkBlocks
from ..passes.walk_ends import WalkEnds
from .costs import Cost
from .options import Options
from .stages import (
    REST,
    AllOf,
    Audition,
    CheapestOf,
    Extra,
    Fewest,
    IfBestSoFar,
    IfUnchanged,
    Keep,
    Part,
    Race,
    Schedule,
    Series,
    Shortlist,
    Stage,
    Translation,
)

# TRIM and the other stages for the ends apply only under `zero_state` or `measured_only`.
TRIM = Stage(TrimEnds())
TRIM_GATES = Series(CheapestOf(Keep(), Stage(DropOuterGates())), CheapestOf(Keep(), Stage(DropSmallGates())))
MERGE = Series(Stage(MergeRotations()), TRIM)
RESYNTHESIZE = Stage(ResynthesizeBlocks())
# These and CompleteIswaps apply only where qubits may end on other wires.
ABSORB, WITHOUT_SWAPS = Stage(AbsorbSwaps()), Stage(TranslateWithoutSwaps())
FOR_ISWAP = Series(Stage(CompleteIswaps()), Stage(ResynthesizeBlocks(for_iswap=True)))

# Under `max_error`. One construction of a large gate may gain so much that the others are not worth searching.
APPROXIMATE = Stage(Approximate())
FIRST = Series(ABSORB, MERGE, Stage(Approximate(as_start=True)), Shortlist(1.5))

# A walk keeps the rotations that it is given and changes entanglers only locally, so it matters where it starts.
# Networks are built both from the resynthesized circuit and from the merged one, or what ReduceT makes of that.
# A beam pays only where a greedy network does, and the slow passes that keep the entanglers only where none does well.
STARTS = AllOf(
    Stage(SynthesizeCliffords(mostly_clifford=True), 0.15),
    Stage(ParityNetwork(), 0.02),
    Series(
        RESYNTHESIZE,
        AllOf(
            Keep(),
            Stage(GreedyNetwork(at_least_once=True), 0.025),
            IfBestSoFar(Stage(BeamNetwork(), 0.3), at_most=0.9),
            IfBestSoFar(Stage(SynthesizeCliffords(mostly_clifford=False), 0.04), at_least=0.6),
        ),
    ),
    Series(Stage(ReduceT(as_start=True), 0.03), Stage(GreedyNetwork(), 0.025)),
    Stage(ExchangeTGrids(), 0.15),
    IfBestSoFar(Stage(PairToffolis(), 0.15), at_least=0.45),
    Stage(ResynthesizeUnitaries(), 0.02),
    Stage(PrepareStates(), 0.03),
)

# The race's winner may have stretches that the input had not: the end of a network, or swaps.
CLIFFORDS = Stage(SynthesizeCliffords(backward=True), 0.04)
FREE_ENDS = Stage(SynthesizeEnds(), 0.04, has_minimum=True)
AT_THE_ENDS = Series(TRIM, FREE_ENDS, Stage(WalkEnds(), 0.25), Fewest(), Stage(PrepareStates(), 0.02), TRIM)

WALK = Series(
    Stage(WalkBlocks(min_rounds=25), 0.35),  # most circuits end it after five, which must cost the main walk little
    Stage(ReduceTwoQubit(may_stop=True), REST),
    ABSORB,
    AT_THE_ENDS,
    RESYNTHESIZE,
    Stage(WalkBlocks(), 0.06),
    ABSORB,
)

# From merged rotations to the one circuit with the fewest entanglers.
FEWEST_ENTANGLERS = Series(
    STARTS, TRIM, Stage(SynthesizeEnds(), 0.08), Race(ReduceTwoQubit(), share_per_round=0.06), ABSORB, CLIFFORDS, WALK
)

# The same for a region that must be routed. To optimize it first as if all qubits were coupled is best for some
# circuits, and doubles others, since it joins new pairs. Only routing and walking each start briefly can tell.
ROUTED_STARTS = Series(
    AllOf(Series(RESYNTHESIZE, Keep()), Part(0.12, FEWEST_ENTANGLERS)),
    Audition(0.12, Series(Stage(Route(), 0.5), Race(ReduceTwoQubit(), 0.1), Stage(ReduceTwoQubit(), REST))),
    Stage(Route(count=3), 0.3),
)
FEWEST_ROUTED_ENTANGLERS = Series(
    AllOf(Stage(PlaceClifford(), 0.1), ROUTED_STARTS),
    TRIM,
    Race(ReduceTwoQubit(), share_per_round=0.04),
    CLIFFORDS,
    WALK,
)


def to_gates(*, walk_share: float, lower_share: float) -> Schedule:
    """From rotations to native gates, with as few one-qubit gates as possible."""
    return Series(
        RESYNTHESIZE,
        APPROXIMATE,
        Stage(ReduceOneQubit(), walk_share, has_minimum=True),
        FOR_ISWAP,
        Stage(Lower(), lower_share, has_minimum=True),
    )


def to_flat_gates(*, walk_share: float, lower_share: float) -> Schedule:
    """The same, but the two-qubit depth that costs no entangler comes before the one-qubit gates."""
    return Series(
        RESYNTHESIZE,
        APPROXIMATE,
        Stage(ReorderForDepth()),
        Stage(ReduceOneQubit(for_depth_too=True), walk_share, has_minimum=True),
        FOR_ISWAP,
        Stage(Lower(keep_depth=True), lower_share, has_minimum=True),
    )


def to_shallow_gates(*, walk_share: float, lower_share: float) -> Schedule:
    """From rotations to native gates, at a low two-qubit depth."""
    return Series(
        Stage(ReorderForDepth()),
        Stage(ReduceDepth(), walk_share),
        RESYNTHESIZE,
        APPROXIMATE,
        FOR_ISWAP,
        Stage(Lower(keep_depth=True), lower_share),
    )


def frame_engine(cost: Cost, fewest_entanglers: Schedule, unwalked: Schedule) -> Schedule:
    """From a region's gates to one or more circuits in native gates, under each cost.

    "depth" and "total" are all of "two-qubit" and some extras, so as not to lose to it.
    """
    flat = to_flat_gates(walk_share=0.08, lower_share=0.02)
    two_qubit = Series(fewest_entanglers, flat)
    if cost.choice == "t":
        fewest_t = Series(Stage(PairToffolis(fewest_t=True), 0.15), Stage(ReduceT(), REST), Shortlist(1))
        return Series(FIRST, fewest_t, Part(0.16, Series(MERGE, two_qubit)))
    shallow = to_shallow_gates(walk_share=0.85, lower_share=0.15)
    if cost.choice == "depth":
        fewest = Series(fewest_entanglers, AllOf(flat, Extra(0.25, shallow)))
        return Series(FIRST, AllOf(fewest, Extra(0.2, Series(unwalked, shallow))))
    if cost.may_prefer_shallow:  # then it gets a small circuit and shallow ones to choose from
        fewest = Series(Part(REST, fewest_entanglers), AllOf(flat, Part(0.12, shallow)))
        return Series(FIRST, AllOf(fewest, Part(0.15, Series(unwalked, shallow))))
    if cost.pairs_come_first:  # "two-qubit", and "fidelity" at most error rates
        return Series(FIRST, two_qubit)
    # One-qubit gates count. The walks for them only estimate those, so there are several, and one from the input.
    few_gates = to_gates(walk_share=0.84, lower_share=0.16)
    fewest = Series(fewest_entanglers, AllOf(flat, Extra(0.24, few_gates)))
    return Series(FIRST, AllOf(fewest, Extra(0.07, Series(unwalked, few_gates))))


# Gates such as Sycamore or TK2 are fitted to whole two-qubit blocks, which a walk scatters. So these have no walk.
UNWALKED = AllOf(Series(AllOf(Keep(), ABSORB), MERGE, to_gates(walk_share=0.0, lower_share=0.0)), Stage(LowerInPlace()))
# A circuit whose two-qubit gates stay in their order, for when none of them can be spared.
IN_PLACE = Series(MERGE, RESYNTHESIZE, APPROXIMATE, Stage(Lower(keep_depth=True), 0.02, has_minimum=True))
# The frame engine takes Toffolis apart. For a set that has a gate for them, this keeps them or puts them together.
WITH_TOFFOLIS = CheapestOf(Translation(), Series(WITHOUT_SWAPS, Stage(GatherToffolis(), 0.1)))


def improved_by(rules: ApplyRules, share: float) -> Schedule:
    return CheapestOf(Keep(), Stage(rules, share, has_minimum=True))


def polish(cost: Cost, options: Options) -> Schedule:
    if options.engine == "frames":
        return Keep()
    rules = ApplyRules(options.rules, as_polish=True)
    usual = improved_by(rules, 0.04)
    return usual if cost.pairs_come_first else Series(usual, Extra(0.06, improved_by(rules, 1.0)))


def routing_schedule_for(cost: Cost, options: Options) -> Schedule:
    """The schedule for a region that is not yet on the device. It has no translation to beat."""
    can, starts = capabilities(cost.gate_set), Series(AllOf(Keep(), Stage(AbsorbSwaps(before_routing=True))), MERGE)
    if not can.lowers:
        raise InputError(f"a circuit cannot be routed in {cost.gate_set.name}, which lacks a CX or one-qubit Cliffords")
    if options.engine in ("rules", "beam"):
        rules = ApplyRules(options.rules, options.beam if options.engine == "beam" else None)
        routed = Series(starts, Stage(Approximate(as_start=True)), Stage(Route(), 0.3), Fewest(), Stage(Lower()))
        return Series(routed, improved_by(rules, REST), TRIM_GATES)
    frames = frame_engine(cost, FEWEST_ROUTED_ENTANGLERS, Stage(Route(), 0.33))
    return Series(CheapestOf(Series(starts, frames)), polish(cost, options), TRIM_GATES)


def schedule_for(cost: Cost, options: Options) -> Schedule:
    """The schedule for an engine, a cost and a gate set. It gives one circuit, no costlier than the translation.

    The defaults are the engine "auto" and the cost "two-qubit".
    """
    gate_set = cost.gate_set
    can = capabilities(gate_set)
    if options.engine == "frames" and not can.lowers:
        raise InputError(f"the frame engine cannot work in {gate_set.name}; use the engine 'auto' or 'rules'")
    rules = ApplyRules(options.rules, options.beam if options.engine == "beam" else None)
    if options.engine in ("rules", "beam") or not can.lowers:
        return Series(CheapestOf(Translation(), WITHOUT_SWAPS), TRIM_GATES, improved_by(rules, REST), TRIM_GATES)

    frames = frame_engine(cost, FEWEST_ENTANGLERS, Keep())
    if can.fits_blocks or not can.clifford_entangler:  # not in ibm or nam, whose only two-qubit gate is CX
        frames = AllOf(UNWALKED, frames)
    in_place: Schedule = CheapestOf(Keep(), IN_PLACE)
    has_wide_gates = any((native.gate.num_qubits or 0) > 2 for native in gate_set.natives)
    baseline: Schedule = WITH_TOFFOLIS if has_wide_gates else Translation()
    if options.engine == "auto" and (has_wide_gates or not can.clifford_entangler):
        # Rules make better use of a Toffoli, or of an entangler that is no Clifford, so here they also get half.
        frames, baseline = Part(REST, frames), Series(CheapestOf(baseline, WITHOUT_SWAPS), improved_by(rules, 0.5))
        in_place = Series(in_place, improved_by(ApplyRules(options.rules, one_qubit_only=True), 0.02))
    return Series(CheapestOf(baseline, frames), IfUnchanged(in_place), polish(cost, options), TRIM_GATES)
