"""What every pass owes: the same unitary, a proof that the checker accepts, the couplings, and repeatability."""

import functools
import importlib
import inspect
import itertools
import pickle
import pkgutil

import attrs
import numpy as np
import pytest

import queso
from queso import passes
from queso.checker import check_rewrite, check_target
from queso.engines.rewriting import BeamOptions
from queso.engines.routing import RoutingTask, graph_of
from queso.ir import ALL_TO_ALL, Circuit, CouplingMap, Gate, Op
from queso.ir.ends import Ends
from queso.ir.gates import op
from queso.optimizer import translate
from queso.optimizer.costs import Cost
from queso.passes.base import Candidate, Pass
from queso.runtime.budget import Budget
from tests.algebra.test_toffoli_pairing import barenco
from tests.engines.tcount.t_circuits import all_parities, parity_phases, polynomial_product
from tests.oracle import assert_close, matrix_of, matrix_of_rotations, permuted, random_circuit

MODULES = [importlib.import_module(f"queso.passes.{module.name}") for module in pkgutil.iter_modules(passes.__path__)]
CLASSES = {
    name: kind
    for module in MODULES
    for name, kind in inspect.getmembers(module, inspect.isclass)
    if issubclass(kind, Pass) and not inspect.isabstract(kind)
}
PASSES = {name: kind() for name, kind in CLASSES.items()} | {
    "AbsorbSwaps": CLASSES["AbsorbSwaps"](before_routing=True),
    "max-beam": CLASSES["ApplyRules"](beam=BeamOptions()),
    "for iSWAP": CLASSES["ResynthesizeBlocks"](for_iswap=True),
    "the last stretch": CLASSES["SynthesizeCliffords"](backward=True),
    "keeping depth": CLASSES["Lower"](keep_depth=True),
}

VALUES = {"a": 0.7}
ZEROS = {"DropOuterGates", "PrepareStates", "TrimEnds", "WalkEnds"}  # passes that are tried on the state of all zeros
LINE = CouplingMap.of((q + 1, q) for q in range(4))
WIDE = random_circuit(0, 5, 150, ["h", "t", "rz", "cx"]).ops
ON_A_LINE = Circuit(5, [gate for gate in WIDE if LINE.allows(gate.qubits)])
CASES = [
    (random_circuit(3, 4, 50, ["h", "t", "cx", "ccx", "rz"], symbols=["a"]), "nam", ALL_TO_ALL),
    (Circuit(6, [op("ccx", 0, 1, 2), op("ccx", 3, 4, 5)]), "ion", ALL_TO_ALL),
    (ON_A_LINE, "ibm", LINE),
    (ON_A_LINE, "rigetti_ankaa", LINE),
]
CLIFFORD = random_circuit(4, 5, 900, ["h", "s", "cx"]).ops
AROUND_ROTATIONS = [*CLIFFORD[:450], *random_circuit(5, 5, 8, ["t", "rz"], symbols=["a"]).ops, *CLIFFORD[450:]]
STRETCHES = [
    (Circuit(5, AROUND_ROTATIONS), "nam", ALL_TO_ALL),
    (Circuit(5, [gate for gate in AROUND_ROTATIONS if LINE.allows(gate.qubits)]), "ibm", LINE),
]
SMALL_ANGLES = [(Circuit(5, [*WIDE[:20], op("cp", 0, 1, 1e-11), *WIDE[20:40]]), "nam", ALL_TO_ALL)]
SPECIAL_CASES = {
    "Approximate": SMALL_ANGLES,
    "DropSmallGates": SMALL_ANGLES,
    "ResynthesizeUnitaries": [(random_circuit(1, 3, 200, ["u3", "cx"]), "nam", ALL_TO_ALL)],
    "AbsorbSwaps": [(random_circuit(2, 4, 30, ["rz", "h", "cx", "swap"]), "rz,h,cx,swap", ALL_TO_ALL)],
    "TranslateWithoutSwaps": [(random_circuit(2, 4, 30, ["rz", "h", "cx", "swap"]), "rz,h,cx,swap", ALL_TO_ALL)],
    "SynthesizeEnds": STRETCHES,
    "GatherToffolis": [(barenco(4), "h,rz,cx,ccz", ALL_TO_ALL)],
    "PairToffolis": [(barenco(4), "nam", ALL_TO_ALL)],
    "BeamNetwork": [
        (Circuit(3, [*parity_phases(all_parities(range(3))), *(op("h", q) for q in range(3))] * 10), "nam", ALL_TO_ALL)
    ],
    "ParityNetwork": [
        (Circuit(7, [op("rzz", a, b, a + b / 9) for a, b in itertools.combinations(range(7), 2)]), "nam", ALL_TO_ALL)
    ],
    "PlaceClifford": [(random_circuit(1, 5, 200, ["h", "s", "cx"]), "nam", ALL_TO_ALL)],
    "SynthesizeCliffords": STRETCHES,
    "the last stretch": STRETCHES,
    "ExchangeTGrids": [(Circuit(27, polynomial_product(7)), "nam", ALL_TO_ALL)],
}


def elsewhere(function, tasks):
    """As a cluster would map: on copies, and in another order."""
    return [pickle.loads(pickle.dumps(function(pickle.loads(pickle.dumps(task))))) for task in tasks[::-1]][::-1]


def inputs(circuit, context, coupling):
    """The circuit in native gates, and as merged rotations."""
    given = Candidate(circuit.num_qubits, coupling, circuit.ops)
    return given, *CLASSES["MergeRotations"]().run(given, context)


def onto_a_line(count):
    line = CouplingMap.of((q, q + 1) for q in range(count))
    graph = graph_of(count + 1, dict.fromkeys(sorted(line.edges), 1.0))
    return RoutingTask(graph, line, np.arange(count + 1), None, np.zeros((count, count + 1)))


@functools.cache
def rotation_gate(axes):
    return Gate(axes, len(axes), 1, axes)


def ops_of(candidate):
    if candidate.has_gates:
        return list(candidate.ops)
    ops = []
    for k, (a, p, b, q, *_) in enumerate(candidate.rotations.rows.tolist()):
        axes = (" XZY"[p] + " XZY"[q]).strip()
        ops.append(Op(rotation_gate(axes), (a, b)[: len(axes)], [candidate.rotations.angle(k)]))
    return ops


def matrix(candidate):
    if candidate.has_gates:
        return matrix_of(Circuit(candidate.num_qubits, candidate.ops).bind(VALUES))
    return matrix_of_rotations(candidate.rotations, VALUES)


@pytest.mark.parametrize("name", PASSES)
def test_a_pass_keeps_its_contract(name):
    pass_, proposed = PASSES[name], 0
    for source, gate_set, coupling in SPECIAL_CASES.get(name, CASES):
        cost = Cost("two-qubit", queso.GateSet.load(gate_set))
        circuit = translate(source, cost.gate_set, coupling)
        steps = 400_000 if name in SPECIAL_CASES else 30_000
        context = cost.context(
            budget=Budget(steps),
            seed=5,
            max_error=2e-11,
            num_chains=2,
            symbolic_ops=circuit.ops,
            ends=Ends(frozenset(range(circuit.num_qubits) if name in ZEROS else ())),
            may_permute=True,
            routing=onto_a_line(circuit.num_qubits) if name in ("Route", "PlaceClifford") else None,
        )
        in_gates, merged = inputs(circuit, context, coupling)
        takes_gates = name in (
            "AbsorbSwaps",
            "DropOuterGates",
            "DropSmallGates",
            "MergeRotations",
            "ApplyRules",
            "max-beam",
            "LowerInPlace",
            "TranslateWithoutSwaps",
        )
        given = in_gates if takes_gates else merged
        if not pass_.applies(given, context):
            continue
        again = pickle.loads(pickle.dumps(pass_)).run(given, attrs.evolve(context, map_tasks=elsewhere))
        for found, repeated in itertools.islice(zip(pass_.run(given, context), again, strict=True), 2):
            proposed += 1
            result = Circuit(found.num_qubits, ops_of(found))
            assert result.ops == tuple(ops_of(repeated))
            check_rewrite(circuit.ops, result.ops, found.num_qubits, [*given.proof_steps, *found.proof_steps])
            if circuit.num_qubits < 10:
                expected = matrix(attrs.evolve(in_gates, num_qubits=found.num_qubits))
                seen = np.s_[:, :1] if name in ZEROS else ...
                assert_close(matrix(found)[seen], permuted(expected, found.permutation)[seen], up_to_phase=True)
            is_placed = name in ("Route", "PlaceClifford")
            assert found.coupling == (context.routing.coupling.among(found.nodes) if is_placed else coupling)
            if found.has_gates:
                check_target(circuit, result, cost.gate_set.natives, coupling)
            assert all(found.coupling.joins(*gate.qubits) for gate in result.ops if len(gate.qubits) == 2)
    assert proposed, "no case suits this pass: add one"
