"""Sharing a budget among regions, under a clock that the tests move by hand."""

import gc
import time

import pytest

import queso
from queso.algebra.expansion import expand
from queso.ir import ALL_TO_ALL, Circuit
from queso.ir.gates import op
from queso.optimizer.pacing import Finishing, Pacer, max_region_ops
from queso.passes.base import Candidate
from queso.runtime.budget import Budget
from tests.oracle import assert_same_unitary, random_circuit

LONG = 10**6  # ops


def run(monkeypatch, limit, sizes, finishing_a_gate):
    """The seconds that each region is offered, or None, and the time that all take."""
    now, offers = [0.0], []
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    pacer = Pacer(Budget(seconds=limit), sizes)
    for size in sizes:
        offers.append((offer := pacer.next_offer()) and offer.budget.seconds)
        now[0] += max(offer.budget.seconds, size * finishing_a_gate) if offer else 0
    return offers, now[0]


@pytest.mark.parametrize("finishing_a_gate", [3e-6, 20e-6])
def test_the_limit_is_kept_whatever_finishing_costs(monkeypatch, finishing_a_gate):
    offers, seconds = run(monkeypatch, 15, [max_region_ops(15, LONG)] * 3, finishing_a_gate)
    assert seconds == pytest.approx(15, rel=0.1)
    assert all(offers)


def test_regions_that_come_too_late_are_not_searched(monkeypatch):
    offers, seconds = run(monkeypatch, 2, [max_region_ops(2, LONG)] * 100, 12e-6)
    assert seconds <= 2.2
    assert offers[0] > 0
    assert offers[-1] is None


def test_a_short_limit_leaves_a_modest_circuit_whole():
    assert max_region_ops(0.01, 15_000) >= 15_000


def test_time_is_left_for_proving_translations():
    for are_translated in (False, True):
        pacer = Pacer(Budget(seconds=3600), [1, 10**10], are_translated)
        assert pacer.next_offer() is not None
        assert (pacer.next_offer() is None) == are_translated


@pytest.mark.parametrize("slowness", [0.6, 3.0])
def test_the_guess_at_finishing_comes_to_what_it_takes(slowness):
    candidate = Candidate(2, ALL_TO_ALL, expand([op("cx", 0, 1)] * 2000, 2).rotations)
    actual = slowness * Finishing(object(), 2000, False, 0.0).seconds_for(candidate)
    for _ in range(12):
        guess = (finishing := Finishing(("test", slowness), 2000, False, 0.0)).seconds_for(candidate)
        finishing.learn(Budget(seconds=1.0), 1.0 - guess + actual, 0)
    assert guess == pytest.approx(actual, rel=0.05)


def test_collections_are_rare_only_during_a_call():
    usual, seen = gc.get_threshold(), []
    queso.optimize(random_circuit(0, 3, 20), progress=lambda _: seen.append(gc.get_threshold()), steps=1000)
    assert seen[-1][0] >= 200_000 and gc.get_threshold() == usual


def test_steps_are_shared_by_size():
    pacer = Pacer(Budget(1000), [10, 30, 60])
    assert [pacer.next_offer().budget.steps for _ in range(3)] == [100, 300, 600]


@pytest.mark.parametrize("time_limit", [0, 0.01])
def test_a_time_limit_gives_a_checked_circuit(time_limit):
    circuit = random_circuit(0, 5, 200, ["h", "t", "cx"])
    result = queso.optimize(circuit, time_limit=time_limit)
    assert result.stop_reason == "time"
    assert_same_unitary(result.circuit, circuit)


def test_a_network_that_overspends_leaves_the_walk_its_budget():
    circuit = random_circuit(0, 24, 600, ["ccx", "cx", "h"])
    result = queso.optimize(circuit, gate_set="nam", steps=40_000, jobs=1)
    assert dict(result.gains)["the walk (two-qubit gates)"] > 0


def test_a_larger_budget_keeps_the_blocks_that_a_network_gathers():
    step = [op(name, a, a + 1, 0.05) for name in ("rxx", "ryy") for a in range(7)]
    circuit = Circuit(8, step * 30)
    brief, longer = (queso.optimize(circuit, gate_set="nam", steps=steps).after for steps in (10_000, 600_000))
    assert longer.two_qubit <= 1.05 * brief.two_qubit < 300
