import pickle

import pytest
import sympy
from pytket import Circuit, OpType, Qubit
from pytket.architecture import Architecture
from pytket.circuit import CircBox, Node
from pytket.passes import BasePass, DecomposeBoxes, RemoveRedundancies, RepeatPass, SequencePass

from queso.adapters.pytket import QuesoPass, from_ir, optimize, to_ir
from queso.errors import InputError
from tests.adapters.frameworks.judges import STEPS, unitary
from tests.oracle import assert_close


def bridge():
    """Equals one CX from the first qubit to the last."""
    return Circuit(3).CX(1, 2).CX(0, 1).CX(1, 2).CX(0, 1)


def test_the_pass_composes_and_says_whether_it_changed_anything():
    before = bridge().TK2(0.1, 0.2, 0.3, 0, 1)
    circuit, queso_pass = before.copy(), QuesoPass(steps=STEPS)
    assert isinstance(queso_pass, BasePass)
    assert SequencePass([DecomposeBoxes(), RepeatPass(queso_pass), RemoveRedundancies()]).apply(circuit)
    assert circuit.n_2qb_gates() <= 4
    assert_close(unitary(circuit), unitary(before))
    assert not queso_pass.apply(Circuit(2, name="mine").H(0).CX(1, 0))


@pytest.mark.parametrize("gate_set", ["google", "ionq_aria", "ionq_forte", "quantinuum", "rigetti"])
def test_repeating_the_pass_ends(gate_set):
    circuit, queso_pass = bridge().Ry(0.3, 0).CZ(0, 1), QuesoPass(gate_set=gate_set, steps=STEPS)
    assert not all(queso_pass.apply(circuit) for _ in range(8))


def test_bad_options_are_refused_at_once():
    with pytest.raises(InputError, match="unknown option"):
        QuesoPass(speed=3)


def test_an_implicit_permutation_stays_implicit():
    before = Circuit(3, name="mine").H(0).H(0).X(2).SWAP(2, 1).SWAP(1, 0).add_phase(0.3)
    before.replace_SWAPs()
    after = optimize(before, steps=STEPS)
    assert (after.n_gates, after.name) == (1, "mine")
    assert after.implicit_qubit_permutation() == before.implicit_qubit_permutation()
    assert_close(unitary(after), unitary(before))


def test_a_permutation_inside_a_box_stays_there():
    inner = Circuit(2).X(0).SWAP(0, 1)
    inner.replace_SWAPs()
    after = optimize(Circuit(2).H(0).H(0).add_gate(CircBox(inner), [0, 1]), steps=STEPS)
    assert after == Circuit(2).add_gate(CircBox(inner), [0, 1])


def test_boxes_are_opened_and_symbols_merge():
    a = sympy.Symbol("a")
    box = CircBox(Circuit(2).CX(0, 1).Rz(a, 1).CX(0, 1))
    before = Circuit(2).add_gate(box, [0, 1]).add_gate(box, [1, 0])
    after = optimize(before, steps=STEPS)
    assert (after.n_gates, after.n_2qb_gates(), after.free_symbols()) == (3, 2, {a})
    assert_close(unitary(after, {"a": 0.3}), unitary(before, {"a": 0.3}))


def test_a_conditional_box_is_optimized_inside():
    before = Circuit(3, 1).add_gate(CircBox(bridge()), [0, 1, 2], condition_bits=[0], condition_value=1)
    (command,) = optimize(before, steps=STEPS).get_commands()
    assert (command.op.value, command.op.op.get_circuit()) == (1, Circuit(3).CX(0, 2))


def test_opgroups_and_classical_operations_stay_in_order():
    before = Circuit(2, 2).X(0, opgroup="keep").X(0).H(1).H(1).Measure(0, 0)
    before.add_c_not(0, 1).X(1, condition_bits=[1], condition_value=1).add_c_setbits([False], [1])
    after = optimize(before, steps=STEPS)
    assert after.get_commands() == [command for command in before if command.op.type != OpType.H]
    assert after.opgroups == {"keep"}
    assert from_ir(pickle.loads(pickle.dumps(to_ir(before)))) == before


def test_nodes_keep_their_pairs():
    before, nodes = bridge(), [Node(7), Node(3), Node(5)]
    before.rename_units({Qubit(k): node for k, node in enumerate(nodes)})
    line = [(nodes[0], nodes[1]), (nodes[1], nodes[2]), (nodes[2], Node(9))]
    for options in ({}, {"connectivity": line}, {"connectivity": Architecture(line)}):
        assert optimize(before, steps=STEPS, **options).valid_connectivity(Architecture(line), directed=False)
    assert optimize(before, connectivity="all", steps=STEPS).n_gates == 1
