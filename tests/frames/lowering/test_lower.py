import pytest

from queso.budget import Budget
from queso.frames.lowering import convert, lower
from queso.ir import Circuit
from queso.semantics.checker import check_rewrite
from queso.semantics.expansion import expand
from queso.semantics.gate_set import GateSet
from tests.oracle import assert_same_unitary, random_circuit


@pytest.mark.parametrize("name", GateSet.built_in_names())
def test_x(name):
    gs = GateSet.load(name)
    for seed in range(8):
        c = random_circuit(
            seed,
            4,
            20,
            ["h", "t", "s", "cx", "cz", "swap", "ccx", "sx", "y", "iswap"] if name == "clifford_t" else None,
        )
        d = convert(c, gs)
        assert all(map(gs.native_of, d.ops))
        assert_same_unitary(d, c)
        check_rewrite(c.ops, d.ops, 4)
        ops, steps = lower(
            expand(c.ops, 4).turns, gs, {n.key: 1 for n in gs.natives}, budget=Budget(steps=500), seed=seed
        )
        assert all(map(gs.native_of, ops))
        assert_same_unitary(Circuit(4, ops), c, up_to_phase=True)
        check_rewrite(c.ops, ops, 4, steps)
