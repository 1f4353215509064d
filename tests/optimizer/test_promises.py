"""Exact, never worse, nothing lost, and checked."""

import itertools
import math

import attrs
import numpy as np
import pytest

import queso
from queso import InputError
from queso.ir import BARRIER, MEASURE, PI, RESET, Angle, Circuit, Condition, Gate, Op, Register, formal
from queso.ir.gates import op
from queso.optimizer import pacing, regions, search
from tests.oracle import assert_close, assert_same_unitary, matrix_of, product, random_circuit, standard_matrix

STEPS = 3000
OPAQUE, BRANCH = Gate("mystery", 2), Gate("branch")
CX, CZ = op("cx", 0, 1), op("cz", 0, 1)
WASTEFUL = Circuit(3, [op("h", 0), CX, op("rz", 0, 0.3), CX, op("cx", 1, 2), op("rz", 2, 0.4)])


def optimize(circuit, **options):
    return queso.optimize(circuit, **{"steps": STEPS, "jobs": 1} | options)


def test_the_phase_stays_when_no_gate_does():
    found = optimize(Circuit(1, [op("x", 0), op("z", 0)] * 2, Angle.of(0.3))).circuit
    assert not found.ops
    assert np.exp(1j * float(found.phase)) == pytest.approx(-np.exp(0.3j), abs=1e-15)


def test_a_tiny_rotation_is_not_dropped():
    found = optimize(Circuit(2, [CX, op("rz", 0, 1e-10), CX])).circuit
    assert [float(angle) for gate in found.ops for angle in gate.angles] == [pytest.approx(1e-10, rel=1e-4)]


def test_symbols_merge_and_keep_their_source():
    source = object()
    t = Angle.symbol("t", source)
    found = optimize(Circuit(2, [op("rz", 0, t), CX, op("rz", 0, 2 * t + PI / 4), CX])).circuit
    assert found.ops == (op("rz", 0, 3 * t + PI / 4),)
    assert [symbol.source for symbol in found.parameters] == [source]


@pytest.mark.parametrize("cost", ["two-qubit", "total", "fidelity", "t", "depth", len])
@pytest.mark.parametrize("ops", [[], [op("rz", 0, PI / 4)], [op("h", 0), CX, Op(MEASURE, [1], bits=[0]), op("h", 0)]])
def test_a_circuit_that_cannot_improve_comes_back_at_once(ops, cost):
    circuit = Circuit(2, ops, num_bits=1)
    result = optimize(circuit, cost=cost, steps=10**15)
    assert result.circuit is circuit
    assert (result.changed, result.stop_reason, result.after) == (False, "converged", result.before)


@pytest.mark.parametrize(("cost", "measure"), [("total", "total"), ("depth", "two_qubit_depth")])
@pytest.mark.parametrize("seed", range(4))
def test_a_cost_does_not_lose_to_the_default_on_its_own_measure(cost, measure, seed):
    circuit = random_circuit(seed, 6, 80, ["cx", "ccx", "h", "t", "rzz"])
    usual, own = (optimize(circuit, cost=each, steps=40_000, engine="frames").after for each in (None, cost))
    assert getattr(own, measure) <= getattr(usual, measure)


def test_repeats_of_a_region_that_cannot_improve_are_no_change():
    ops = [
        gate
        for qubit in range(3)
        for gate in (op("h", qubit), Op(RESET, [qubit]), op("h", qubit), Op(BARRIER, [0, 1, 2]))
    ]
    circuit = Circuit(3, ops)
    assert optimize(circuit).circuit is circuit


def test_repeats_of_a_region_are_searched_once(monkeypatch):
    searched, best_for = [], search.best_for
    monkeypatch.setattr(search, "best_for", lambda task, *rest: searched.append(task) or best_for(task, *rest))
    ops = [g for a in range(20) for g in (op("cx", a, a + 1), op("cx", a, a + 1), Op(BARRIER, range(21)))]
    result = optimize(Circuit(21, ops))
    assert (len(searched), result.after.gates) == (1, {"barrier": 20})


def test_a_gain_in_a_region_that_is_none_in_the_whole_is_not_kept():
    circuit = Circuit(3, [*WASTEFUL.ops, Op(RESET, [0])])

    def cost(candidate):
        return -len(candidate) if candidate.ops[-1:] == circuit.ops[-1:] else len(candidate)

    assert optimize(circuit, cost=cost).circuit is circuit


def test_a_cost_function_sees_the_qubits_by_their_own_numbers():
    seen = set()

    def cost(candidate):
        seen.update(qubit for gate in candidate.ops for qubit in gate.qubits)
        return len(candidate)

    assert optimize(Circuit(9, [gate.on(4 + 2 * q for q in gate.qubits) for gate in WASTEFUL.ops]), cost=cost).changed
    assert seen == {4, 6, 8}


def test_all_that_is_not_a_gate_stays():
    fields = {"qregs": (Register("a", 5),), "num_bits": 2, "cregs": (Register("c", 2),), "name": "mine", "origin": 7}
    found = optimize(Circuit(5, WASTEFUL.ops, **fields)).circuit
    assert len(found) < len(WASTEFUL)
    assert (found.num_qubits, {name: getattr(found, name) for name in fields}) == (5, fields)


@pytest.mark.parametrize(
    "between",
    [
        Op(MEASURE, [0], bits=[0]),
        Op(RESET, [0]),
        Op(BARRIER, [0, 1]),
        Op(OPAQUE, [1, 0]),
        attrs.evolve(op("h", 0), condition=Condition((0,), 1)),
        attrs.evolve(op("h", 0), payload="keep"),
        Op(BRANCH, [0], bits=[0], blocks=[Circuit(1, num_bits=1)]),
    ],
    ids=str,
)
def test_nothing_cancels_across(between):
    circuit = Circuit(2, [op("h", 0), between, op("h", 0)], num_bits=1)
    assert optimize(circuit).circuit is circuit
    assert optimize(attrs.evolve(circuit, ops=[op("h", 0), op("h", 0), between, CX, CX])).circuit.ops == (between,)


def test_gates_cancel_past_a_measurement_elsewhere():
    measure = Op(MEASURE, [2], bits=[0])
    assert optimize(Circuit(3, [CX, measure, CX], num_bits=1)).circuit.ops == (measure,)


def test_blocks_are_optimized_and_conditioned_gates_converted():
    condition = Condition((0,), 1)
    ops = [
        Op(BRANCH, [2, 0], bits=[0], blocks=[Circuit(2, [CX, CX], num_bits=1)]),
        attrs.evolve(CZ, condition=condition),
    ]
    branch, *rest = optimize(Circuit(3, ops, num_bits=1), gate_set="nam").circuit.ops
    assert (branch.qubits, branch.blocks[0].ops) == ((2, 0), ())
    assert [(gate.gate.name, gate.condition) for gate in rest] == [(name, condition) for name in ("h", "cx", "h")]


@pytest.mark.parametrize("others", [[], [Op(RESET, [0])], [op("x", 0)]])
def test_a_gate_on_no_qubits_becomes_phase(others):
    turn = Op(Gate("turn", 0, definition=Circuit(0, phase=PI / 2)), [])
    found = optimize(Circuit(1, [turn, *others]), gate_set="nam").circuit
    assert (found.ops, found.phase) == (tuple(others), PI / 2)


def dynamic_circuit(seed, width=4, depth=0):
    rng, ops = np.random.default_rng(seed), []
    for gate in random_circuit(seed, width, 24 // (1 + 2 * depth), ["h", "t", "rz", "cx", "cx", "cz", "u3"]).ops:
        a, b = rng.permutation(width)[:2].tolist()
        bit = int(rng.integers(2))
        others = [
            Op(MEASURE, [a], bits=[bit]),
            Op(RESET, [a]),
            Op(BARRIER, [a, b]),
            Op(OPAQUE, [a, b]),
            attrs.evolve(gate, payload="tag"),
            attrs.evolve(gate, condition=Condition((bit,), 1)),
        ]
        ops.append(gate)
        if depth < 2 and rng.random() < 0.08:
            blocks = [dynamic_circuit(int(rng.integers(1 << 30)), 2, depth + 1) for _ in range(2)]
            ops.append(Op(BRANCH, [a, b], bits=[bit, 1 - bit], blocks=blocks))
        elif rng.random() < 0.3:
            ops.append(others[rng.integers(len(others))])
    return Circuit(width, ops, num_bits=2)


def factors_of(circuit, qubits, bits, values):
    """One run as matrices. Each op that must stay acts as one that nothing commutes with, and flips its bits."""
    for gate in circuit.ops:
        on, into = [qubits[q] for q in gate.qubits], [bits[b] for b in gate.bits]
        if gate.condition and values[bits[gate.condition.bits[0]]] != gate.condition.value:
            continue
        if gate.blocks:
            yield from factors_of(gate.blocks[values[into[0]]], on, into, values)
        elif gate.gate.is_unitary and gate.payload is None:
            yield standard_matrix(gate.gate.name, map(float, gate.angles)), on
        else:
            rng, size = np.random.default_rng([*gate.gate.name.encode(), *(values[b] for b in into)]), 2 ** len(on)
            yield np.linalg.qr(rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size)))[0], on
            for bit in into:
                values[bit] ^= 1


@pytest.mark.filterwarnings("ignore:.*is left whole")
@pytest.mark.parametrize("seed", range(12))
def test_dynamic_circuits_do_the_same_on_every_branch(seed):
    circuit = dynamic_circuit(seed)
    result = optimize(circuit, gate_set=["nam", "ibm", "rigetti"][seed % 3], connectivity=["all", "keep"][seed % 2])
    assert result.after.total < result.before.total
    for start in itertools.product((0, 1), repeat=2):
        ends = list(start), list(start)
        runs = [
            product(4, factors_of(c, range(4), range(2), end))
            for c, end in zip((circuit, result.circuit), ends, strict=True)
        ]
        assert_close(*runs, up_to_phase=True)
        assert ends[0] == ends[1]


def test_long_and_wide_circuits_are_cut_into_regions(monkeypatch):
    sizes, best_for = [], search.best_for
    monkeypatch.setattr(
        search, "best_for", lambda t, *rest: sizes.append((len(t.ops), t.num_qubits)) or best_for(t, *rest)
    )
    monkeypatch.setattr(pacing, "MAX_REGION_OPS", 25)
    for widest in (3, 6):
        monkeypatch.setattr(regions, "MAX_REGION_QUBITS", widest)
        circuit = random_circuit(widest, 6, 120, ["h", "t", "rz", "cx", "ccx"])
        assert_same_unitary(optimize(circuit, gate_set="nam").circuit, circuit)
        assert (np.max(sizes, axis=0) <= (25, widest)).all()


def test_angles_move_only_within_the_tolerance():
    circuit = Circuit(1, [op("h", 0), op("rz", 0, 1.5707963), op("h", 0), op("rz", 0, 1.5707963)] * 3)
    strict, loose = optimize(circuit), optimize(circuit, tolerance=1e-7)
    assert_same_unitary(strict.circuit, circuit)
    assert (strict.angle_error, "a tolerance of 1e-07 may help" in strict.notes[0]) == (0, True)
    assert loose.angle_error == pytest.approx(6 * (math.pi / 2 - 1.5707963))
    assert loose.after.t == 0
    assert loose.notes == ("angles were moved by 1.6e-07 radians in all",)


def test_more_rounded_angles_than_one_proof_may_overlook():
    ops = []
    for k, angle in enumerate(np.random.default_rng(0).uniform(0.1, 0.6, 1200)):
        ops += [op("rz", k % 2, angle), op("rz", k % 2, math.pi / 2 - angle + 9e-13), op("h", k % 2)]
    result = optimize(circuit := Circuit(2, ops), steps=0)
    assert result.after.total < 30
    assert result.angle_error == pytest.approx(1200 * 9e-13, rel=0.01)
    assert np.linalg.norm(matrix_of(result.circuit) - matrix_of(circuit), 2) <= result.verdict.error + 1e-12
    assert any("shorter parts" in note for note in result.notes)


@pytest.mark.parametrize("gate", [op("rz", 0, 0.3), op("cp", 0, 1, 0.3), op("u3", 1, 0.3, -0.2, 0.1)], ids=str)
def test_the_verdict_bounds_what_moving_angles_did(gate):
    circuit = Circuit(2, [CX, CX, gate])
    result = optimize(circuit, tolerance=0.35)
    distance = np.linalg.norm(matrix_of(result.circuit) - matrix_of(circuit), 2)
    assert not result.circuit.ops
    assert distance <= result.verdict.error <= 4 * distance
    assert f"within {result.verdict.error:.2g}, with angles moved by {result.angle_error:.2g}" in str(result.verdict)


def test_without_the_global_phase_the_verdict_gives_it():
    circuit = Circuit(1, [op("x", 0), op("z", 0), op("h", 0)] * 3, Angle.of(0.3))
    result = optimize(circuit, global_phase=False)
    assert (result.verdict, bool(result.circuit.phase)) == ("equivalent up to phase", False)
    assert_same_unitary(attrs.evolve(result.circuit, phase=result.verdict.phase), circuit)
    branch = Circuit(1, [Op(BRANCH, [0], blocks=[circuit])])
    result = optimize(branch, global_phase=False)
    assert (result.verdict.phase, bool(result.circuit.ops[0].blocks[0].phase)) == (None, False)


def test_a_gate_left_whole_is_named_in_a_warning_and_a_note():
    big = Op(Gate("big", why_whole="it is too big"), [0, 1])
    labelled = [attrs.evolve(op(name, 0), payload="label") for name in ("h", "t")]
    with pytest.warns(UserWarning, match="left whole") as caught:
        result = optimize(Circuit(2, [big, CX, big, *labelled, Op(RESET, [0])]), gate_set="nam")
    assert result.notes == tuple(str(warning.message) for warning in caught)
    assert result.notes == (
        "big (2 of them) is left whole and is not in nam: it is too big",
        "t is left whole and is not in nam: it is labelled, tagged or protected",
    )


@pytest.mark.parametrize("multiple", [46081, 7 * 10**15 + 1, -(10**30) * 28 + 1])
def test_a_huge_multiple_of_pi_is_reduced_only_after_it_is_scaled(multiple):
    seventh = Gate("seventh", 1, 1, definition=Circuit(1, [op("rz", 0, formal(0) / 7)]))
    circuit = Circuit(1, [Op(seventh, [0], [PI * multiple]), op("rz", 0, -PI / 7), op("h", 0), op("h", 0)])
    expected = Circuit(1, [op("rz", 0, PI * ((multiple - 1) % 28) / 7)])
    assert_same_unitary(optimize(circuit, gate_set="nam").circuit, expected)
    assert queso.verify(circuit, expected) == "equivalent"


@pytest.mark.parametrize("gate_set", ["nam", "ibm", "ionq_forte"])
@pytest.mark.parametrize(("base", "factor"), [(2.0, 1.0), (1e4, 0.1), (1e-3, 0.7)])
def test_one_parameter_with_coefficients_of_many_sizes(gate_set, base, factor):
    t = Angle.symbol("t")
    circuit = Circuit(3, [op("crz", k % 2, 2, t * (factor * base**k)) for k in range(6)] + [op("rx", 0, t)])
    found = optimize(circuit, gate_set=gate_set).circuit
    values = {"t": 0.6 / max(1, base**5)}
    assert_same_unitary(found.bind(values), circuit.bind(values))


def test_angles_do_not_move_for_no_gain():
    circuit = Circuit(1, [op("rz", 0, 1.5707963)])
    result = optimize(circuit, tolerance=1e-6)
    assert (result.circuit is circuit, result.angle_error, result.notes) == (True, 0, ())
    assert result.before.t == result.after.t == 1


def test_an_angle_moves_where_that_makes_its_gate_native():
    result = optimize(Circuit(1, [op("rx", 0, 1.5707963)]), gate_set="rigetti", tolerance=1e-6)
    assert result.circuit.ops == (op("rx", 0, PI / 2),)


LADDER = [op("cx", 1, 2), CX, op("cx", 1, 2), CX]


def test_device_qubits_keep_their_pairs_by_default():
    assert optimize(Circuit(3, LADDER)).circuit.ops == (op("cx", 0, 2),)
    assert {
        gate.qubits for gate in optimize(Circuit(3, LADDER, physical=True)).circuit.ops if len(gate.qubits) > 1
    } == {(0, 1), (1, 2)}


@pytest.mark.parametrize(
    ("gate", "message"),
    [
        (op("cx", 0, 2), "line 7: cx q0, q2 breaks the connectivity: q0 and q2 are not coupled"),
        (op("cx", 1, 0), "line 7: cx q1, q0 breaks the connectivity: the edge runs from q0 to q1"),
        (op("ccx", 0, 1, 2), "ccx q0, q1, q2 breaks"),
        (Op(BRANCH, [2, 0], blocks=[Circuit(2, [CX])]), "cx q2, q0 breaks"),
    ],
)
def test_an_input_that_breaks_the_edges_is_refused(gate, message):
    with pytest.raises(InputError, match=message):
        optimize(Circuit(3, [attrs.evolve(gate, line=7)]), connectivity=[(0, 1), (1, 2)])


def test_a_symmetric_gate_is_turned_to_fit_an_edge():
    assert optimize(Circuit(2, [op("cz", 1, 0)]), connectivity=[(0, 1)]).circuit.ops == (CZ,)


def test_a_refusal_names_the_qubit_as_the_user_does():
    with pytest.raises(InputError, match=r"line 3: clifford_t cannot express rz\(0.3\) q5"):
        optimize(Circuit(6, [attrs.evolve(op("rz", 5, 0.3), line=3)]), gate_set="clifford_t")


def test_a_gate_that_cannot_be_expressed_is_named_with_the_users_qubits():
    circuit = Circuit(3, [op("h", 1), op("rz", 2, 0.3)], qregs=[Register("a", 1), Register("data", 2)])
    with pytest.raises(InputError, match=r"cannot express rz\(0.3\) data\[1\]"):
        optimize(circuit, gate_set="clifford_t")
