"""Toffoli pairing against dense matrices, and the checker's proof of it against forgeries."""

import random

import attrs
import numpy as np
import pytest

import queso
from queso.algebra import boolean_values
from queso.algebra.commuting import cliffords_last
from queso.algebra.expansion import expand
from queso.algebra.rotation_merging import merge_rotations
from queso.algebra.toffoli_pairing import with_phases_folded, with_relative_phases
from queso.checker import angle_trades
from queso.checker.angle_trades import prove_trade
from queso.checker.miter import join
from queso.ir import Circuit
from queso.ir.gates import op
from queso.ir.rotations import PI4_COUNT
from queso.optimizer import translate
from queso.runtime.budget import Allowance, Budget
from tests.oracle import assert_close, assert_same_unitary, matrix_of_rotations, random_circuit


def barenco(controls, rng=None):
    """X with so many controls, by two ladders of Toffolis on borrowed qubits. `rng` mixes up the controls' order."""
    wires = [0, *range(controls, 2 * controls - 1)]
    rungs = [(k + 1, wires[k], wires[k + 1]) for k in range(controls - 1)]
    order = [*rungs[::-1], *rungs[1:], *rungs[-2::-1], *rungs[1:-1]]
    return Circuit(2 * controls - 1, [op("ccx", *(rng.sample(r[:2], 2) if rng else r[:2]), r[2]) for r in order])


def computed_and_uncomputed(seed):
    rng = random.Random(seed)
    half = random_circuit(seed, 5, rng.randint(3, 9), ["ccx", "ccx", "ccx", "cx", "x", "h", "ccz", "cz"]).ops
    middle = random_circuit(seed, 5, rng.randint(1, 3), ["ccx", "rz", "t", "s", "h", "cx"], ["a"]).ops
    rotations = expand([*half, *middle, *half[::-1], *half[:3]], 5).rotations
    return merge_rotations(rotations) if seed % 2 else rotations


def trades(rotations):
    """Each step that trades angles, with the rotations before it."""
    if step := with_phases_folded(rotations):
        yield rotations, step
    for padded, step in with_relative_phases(cliffords_last(rotations, fuse=False), False, Allowance(Budget(10**9))):
        yield padded.after, step


def proved_phase(before, step):
    return prove_trade(before, step.after, step.trade, join(before, step.after, {})).phase_pi


def test_every_trade_is_right_and_is_proved_with_its_sign():
    found = [pair for seed in range(60) for pair in trades(computed_and_uncomputed(seed))]
    assert len(found) > 60
    for before, step in found:
        old, new = (matrix_of_rotations(each, {"a": 0.3}) for each in (before, step.after))
        assert_close(old, (-1) ** int(proved_phase(before, step)) * new)


@pytest.mark.parametrize("max_degree", [3, 8, 50])
def test_a_trade_is_proved_where_polynomials_of_high_degree_are_given_names(monkeypatch, max_degree):
    for twin in (boolean_values, angle_trades):
        monkeypatch.setattr(twin, "_MAX_DEGREE", max_degree)
    starts = [random_circuit(seed, 5, 30, ["ccx", "ccx", "ccx", "cx", "x", "h"]).ops for seed in range(20)]
    sides = [expand([*ops, *ops[:-8:-1]], 5).rotations for ops in starts]
    found = [(before, step) for before in sides if (step := with_phases_folded(before))]
    assert len(found) > 10
    for before, step in found:
        old, new = (matrix_of_rotations(each) for each in (before, step.after))
        assert_close(old, (-1) ** int(proved_phase(before, step)) * new)


def test_a_forged_trade_passes_only_if_it_is_right():
    rng, refused = random.Random(0), 0
    for before, step in (pair for seed in range(30) for pair in trades(computed_and_uncomputed(seed))):
        for _ in range(6):
            after, hints = step.after.take(slice(None)), list(step.trade)
            first, second = rng.sample(np.flatnonzero(~before.is_clifford).tolist() or [0, 1], 2)
            after.rows[[first, second], PI4_COUNT] += rng.choice([(1, 1), (1, -1), (2, -2)])
            if hints and rng.random() < 0.5:
                k = rng.randrange(len(hints))
                hints[k : k + 1] = rng.choice([[], [hints[k]._replace(members=hints[k].members[:-2])], [hints[k]] * 2])
            try:
                phase = proved_phase(before, attrs.evolve(step, after=after, trade=tuple(hints)))
            except queso.CheckError:
                refused += 1
            else:
                old, new = (matrix_of_rotations(each, {"a": 0.3}) for each in (before, after))
                assert_close(old, (-1) ** int(phase) * new)
    assert refused > 100


@pytest.mark.parametrize("controls", [4, 6, 9])
def test_a_barenco_ladder_takes_eight_gates_for_each_control(controls):
    spelled_out = translate(barenco(controls, random.Random(controls)), queso.GateSet.load("nam"))
    result = queso.optimize(spelled_out, steps=100_000 * controls, jobs=1)
    assert result.after.two_qubit <= 8 * controls - 8
    if controls == 4:
        assert_same_unitary(result.circuit, spelled_out)


def test_pairs_lose_their_t_gates():
    assert queso.optimize(barenco(6), cost="t", gate_set="clifford_t", steps=600_000, jobs=1).after.t <= 8 * 6 - 8


def test_the_pairs_of_a_routed_circuit_are_found():
    line = queso.Device("nam", [(q, q + 1) for q in range(8)])
    routed = queso.optimize(barenco(5), device=line, engine="rules", steps=0)
    result = queso.optimize(routed.circuit, device=line, cost="t", steps=600_000, jobs=1)
    assert dict(result.gains)["pairing Toffolis (T gates)"] > 0
