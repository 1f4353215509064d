import threading

import numpy as np
import pytest

from queso.algebra.expansion import expand
from queso.algebra.rotation_merging import merge_rotations
from queso.engines.network import beam_network, greedy_network, with_bridges
from queso.engines.network.beam import beam_path
from queso.engines.network.beam_window import num_strings
from queso.ir import CouplingMap
from queso.ir.gates import op
from queso.ir.rotations import ProofStep
from queso.runtime.budget import Budget
from tests.checker.pairs import check_step
from tests.oracle import assert_close, matrix_of_rotations, random_circuit

AMPLE = Budget(steps=10**7)


def rotations_of(ops, num_qubits):
    return merge_rotations(expand(ops, num_qubits).rotations)


def network(rotations, seed=0, budget=AMPLE, max_entanglers=10**5):
    return greedy_network(rotations, seed=seed, backward=seed % 2 == 1, budget=budget, max_entanglers=max_entanglers)


@pytest.mark.parametrize("seed", range(30))
def test_a_network_is_the_same_unitary_in_entanglers_and_one_qubit_rotations(seed):
    width = 1 + seed % 5
    before = rotations_of(random_circuit(seed, width, 3 * seed, symbols=("a", "b")).ops, width)
    after = network(before, seed)
    values = {"a": 0.37, "b": -1.9}
    assert_close(matrix_of_rotations(after, values), matrix_of_rotations(before, values), up_to_phase=True)
    assert after.is_clifford[after.is_two_qubit].all()
    assert (~after.is_clifford).sum() == (~before.is_clifford).sum()


@pytest.mark.parametrize(("width", "size"), [(6, 1500), (70, 150), (256, 300)])
def test_long_and_wide_networks_pass_the_check(width, size):
    before = rotations_of(random_circuit(width, width, size, ["cx", "h", "t", "rzz", "ry"]).ops, width)
    after = network(before, seed=width // 2)
    check_step(before, ProofStep(after))
    assert after.is_clifford[after.is_two_qubit].all()


def test_a_permutation_is_carried_out():
    before = rotations_of([op("swap", 0, 1), op("swap", 1, 2)], 3)
    after = network(before)
    assert_close(matrix_of_rotations(after), matrix_of_rotations(before), up_to_phase=True)
    assert after.is_two_qubit.sum() == 6


def test_a_long_clifford_shrinks():
    before = rotations_of(random_circuit(0, 5, 600, ["cx", "h", "s"]).ops, 5)
    assert network(before).is_two_qubit.sum() <= 16


def test_seeds_repeat_and_differ():
    before = rotations_of(random_circuit(1, 6, 100).ops, 6)
    assert np.array_equal(network(before, 4).rows, network(before, 4).rows)
    assert len({network(before, seed).rows.tobytes() for seed in range(6)}) == 6


def test_it_gives_up_at_its_limits():
    before = rotations_of(random_circuit(2, 6, 100).ops, 6)
    needed = int(network(before).is_two_qubit.sum())
    assert network(before, max_entanglers=needed).is_two_qubit.sum() == needed
    assert network(before, max_entanglers=needed - 1) is None
    assert network(before, max_entanglers=-1) is None
    assert network(before, budget=Budget(steps=10)) is None
    stop = threading.Event()
    stop.set()
    assert network(before, budget=Budget(steps=10**7, stop=stop)) is None


def deep(seed, width):
    return rotations_of(
        random_circuit(seed, width, 120 * width, ["cx", "h", "t", "rzz", "ry"], symbols=("a",)).ops, width
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_beam_gives_the_same_unitary_and_beats_the_greedy_network(seed):
    before = deep(seed, 4 + seed % 3)
    after, values = (
        beam_network(before, seed=seed, backward=seed % 2 == 1, budget=Budget(steps=200_000), max_entanglers=10**4),
        {"a": 0.37},
    )
    assert_close(matrix_of_rotations(after, values), matrix_of_rotations(before, values), up_to_phase=True)
    assert after.is_clifford[after.is_two_qubit].all()
    assert after.is_two_qubit.sum() < network(before, seed).is_two_qubit.sum()


@pytest.mark.parametrize(("width", "size"), [(5, 3000), (9, 12_000), (20, 4000)])
def test_a_beam_finds_the_whole_path_through_more_rotations_than_it_sees_at_once(width, size):
    before = rotations_of(random_circuit(width, width, size, ["cx", "h", "t", "rzz", "ry"]).ops, width)
    assert before.num_non_clifford > 3 * num_strings(before)
    budget = Budget(steps=600 * before.num_non_clifford)
    after = beam_network(before, seed=0, budget=budget, max_entanglers=10**5)
    check_step(before, ProofStep(after))
    assert len(beam_path(before, 8, 0, budget)) == pytest.approx(after.is_two_qubit.sum(), rel=0.1)
    assert after.is_two_qubit.sum() < network(before).is_two_qubit.sum()


@pytest.mark.parametrize("width", [64, 70])
def test_a_beam_on_a_wide_fourier_transform_passes_the_check_and_beats_the_greedy_network(width):
    ops = []
    for a in range(width):
        ops += [op("h", a), *(op("cp", a, b, 1 / (b - a)) for b in range(a + 1, min(a + 16, width)))]
    before = rotations_of(ops, width)
    after = beam_network(before, seed=0, budget=Budget(steps=4_000_000), max_entanglers=10**5)
    check_step(before, ProofStep(after))
    assert after.is_two_qubit.sum() < network(before).is_two_qubit.sum()


def test_a_beam_declines_shallow_circuits_and_keeps_to_its_limits():
    before, budget = deep(0, 4), Budget(steps=100_000)
    assert beam_network(before.take(slice(30)), seed=0, budget=budget, max_entanglers=10**4) is None
    assert beam_network(before, seed=0, budget=Budget(steps=1000), max_entanglers=10**4) is None
    assert beam_network(before, seed=0, budget=budget, max_entanglers=10) is None


@pytest.mark.parametrize("seed", range(6))
def test_rows_are_carried_along_edges(seed):
    tree = frozenset({(0, 1), (2, 1), (2, 3), (3, 4), (5, 2)})
    before = rotations_of(random_circuit(seed, 6, 30, symbols=("a",)).ops, 6)
    after, values = with_bridges(before, CouplingMap(tree)), {"a": 0.37}
    assert_close(matrix_of_rotations(after, values), matrix_of_rotations(before, values), up_to_phase=True)
    assert all((a, b) in tree or (b, a) in tree for a, _, b, *_ in after.rows[after.is_two_qubit].tolist())
    assert with_bridges(before, CouplingMap.of({(0, 1)})) is None
