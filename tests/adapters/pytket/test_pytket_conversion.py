import contextlib
import pickle

import numpy as np
import pytest
import sympy
from pytket import Bit, Circuit, OpType, Qubit
from pytket import circuit as tk
from pytket.pauli import Pauli
from pytket.wasm import WasmFileHandler
from qiskit.quantum_info import random_unitary

from queso.adapters import qasm
from queso.adapters.pytket import from_ir, to_ir
from tests.adapters.frameworks.judges import unitary
from tests.oracle import assert_close, matrix_of

VALUES = {"a": -2.3, "b": 0.4, "c": 5.1}


def shapes(kind):
    """Each number of qubits and of angles with which pytket takes this type as a unitary gate."""
    for width in [0] if kind == OpType.Phase else range(1, 6):
        for count in range(4):
            with contextlib.suppress(RuntimeError, ValueError, TypeError, IndexError):
                Circuit(max(width, 1)).add_gate(kind, [0.1] * count, list(range(width))).get_unitary()
                yield width, count


def is_gate(kind):
    for count in range(4):
        with contextlib.suppress(RuntimeError):
            return tk.Op.create(kind, [0.1] * count).is_gate()
    return False


GATES = [(kind, *shape) for kind in OpType.__members__.values() if is_gate(kind) for shape in shapes(kind)]


def assert_converts(circuit, values=None):
    ours = to_ir(circuit)
    assert all(op.is_plain for op in ours.ops)
    assert_close(matrix_of(ours.bind(values or {})), unitary(circuit, values), tolerance=1e-11)
    assert_close(unitary(from_ir(ours), values), unitary(circuit, values), tolerance=1e-11)


def test_the_list_of_gates_is_whole():
    assert len({kind for kind, _, _ in GATES}) >= 60


@pytest.mark.parametrize(("kind", "width", "count"), GATES)
def test_every_gate_converts(kind, width, count):
    for params in (list(VALUES.values()), sympy.symbols(list(VALUES))):
        assert_converts(Circuit(max(width, 1)).add_gate(kind, params[:count], list(range(width))), VALUES)


def permuted():
    circuit = Circuit(3).X(2).SWAP(2, 1).SWAP(1, 0)
    circuit.replace_SWAPs()
    return circuit


@pytest.mark.parametrize(
    ("box", "width"),
    [
        (tk.CircBox(Circuit(2).H(0).CX(0, 1).add_phase(0.3)), 2),
        (tk.Unitary1qBox(random_unitary(2, seed=1).data), 1),
        (tk.Unitary2qBox(random_unitary(4, seed=1).data), 2),
        (tk.Unitary2qBox(Circuit(2).CX(0, 1).XXPhase(1e-9, 0, 1).get_unitary()), 2),
        (tk.Unitary3qBox(random_unitary(8, seed=1).data), 3),
        (tk.ExpBox(np.diag([1.0, 2, 3, 5]), 0.3), 2),
        (tk.PauliExpBox([Pauli.X, Pauli.I, Pauli.Y], 0.3), 3),
        (tk.PauliExpBox([Pauli.I, Pauli.I], 0.3), 2),
        (tk.PauliExpPairBox([Pauli.X, Pauli.Z], 0.3, [Pauli.Z, Pauli.Z], 0.4), 2),
        (tk.PauliExpCommutingSetBox([([Pauli.X, Pauli.X], 0.3), ([Pauli.Z, Pauli.Z], 0.4)]), 2),
        (tk.PhasePolyBox(Circuit(2).CX(0, 1).Rz(0.3, 1)), 2),
        (tk.QControlBox(tk.Op.create(OpType.Ry, 0.3), 2, [False, True]), 3),
        (tk.DiagonalBox(np.exp(1j * np.arange(4.0))), 2),
        (tk.StatePreparationBox(np.array([0.6, 0, 0, 0.8j])), 2),
        (tk.MultiplexedRotationBox([0.1, 0.2], OpType.Rz), 2),
        (tk.ConjugationBox(tk.Op.create(OpType.H), tk.Op.create(OpType.T)), 1),
    ],
    ids=lambda value: type(value).__name__,
)
def test_boxes_convert_exactly(box, width):
    assert_converts(Circuit(width).add_gate(box, list(reversed(range(width)))))


def test_an_implicit_permutation_becomes_swaps_and_comes_back():
    ours, expected = to_ir(permuted()), permuted().get_unitary()
    assert abs(expected[0b100, 0]) == 1
    assert_close(matrix_of(ours), expected)
    assert from_ir(ours) == permuted()


def test_a_permutation_inside_a_box_counts():
    boxed = Circuit(3).add_gate(tk.CircBox(permuted()), [0, 1, 2])
    assert_close(matrix_of(to_ir(boxed)), permuted().get_unitary())


def test_everything_around_the_gates_comes_back():
    circuit = Circuit(name="mine")
    a, b = circuit.add_q_register("a", 1)[0], Qubit("grid", 2, 3)
    circuit.add_qubit(b)
    c, seed = circuit.add_c_register("c", 3), circuit.add_c_register("seed", 64)
    circuit.add_bit(Bit("idle", 4))
    circuit.add_phase(0.25).H(a, opgroup="first").Measure(a, c[0], opgroup="second")
    circuit.add_c_setbits([True], [c[1]]).add_c_and(c[0], c[1], c[2])
    circuit.X(b, condition=c[0] ^ c[1]).Rz(0.3, b, condition_bits=[c[2], c[0]], condition_value=1)
    circuit.Measure(b, c[0], condition_bits=[c[0]], condition_value=1)
    circuit.add_gate(OpType.Phase, [0.3], [], condition_bits=[c[0]], condition_value=1)
    circuit.add_barrier([a, c[0]], "data").add_conditional_barrier([a], [c[1]], 1)
    circuit.add_gate(OpType.Collapse, [a]).Rx(abs(sympy.Symbol("t")), a)
    circuit.set_rng_seed(seed)
    circuit.qubit_create(a)
    circuit.qubit_discard(b)
    back = from_ir(to_ir(circuit))
    assert back == circuit
    assert back.opgroups == {"first", "second"}


def test_a_wasm_call_comes_back(tmp_path):
    types, functions = "01 09 02 600000 60017f017f", "03 03 02 00 01"  # init() and f(i32) -> i32
    exports, code = "07 0c 02 04696e6974 0000 0166 0001", "0a 09 02 02000b 040020000b"
    (tmp_path / "f.wasm").write_bytes(bytes.fromhex("0061736d 01000000" + types + functions + exports + code))
    module = WasmFileHandler(str(tmp_path / "f.wasm"))
    circuit = Circuit(1, 2).H(0).add_wasm("f", module, [1], [1], [Bit(0), Bit(1)])
    back = from_ir(to_ir(circuit))
    assert back == circuit
    assert back.wasm_uid == circuit.wasm_uid
    assert from_ir(pickle.loads(pickle.dumps(to_ir(circuit)))) == circuit


def test_a_condition_on_many_bits_is_nested():
    ours = qasm.loads(f'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; creg c[40]; if(c=={2**39 + 1}) x q[0];')
    outer = from_ir(ours).get_commands()[0].op
    assert [(op.width, op.value) for op in (outer, outer.op)] == [(8, 128), (32, 1)]


def test_nodes_are_physical_and_keep_their_numbers():
    circuit = Circuit(2).CX(0, 1)
    circuit.rename_units({Qubit(0): tk.Node(17), Qubit(1): tk.Node(4)})
    assert "cx $17, $4;" in qasm.dumps(to_ir(circuit))
    assert from_ir(to_ir(circuit)) == circuit
