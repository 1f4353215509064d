"""Two-qubit unitaries from a few uses of any entangling gate, with the rotations between them found numerically."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ...ir import Op
from ...semantics import quaternions
from ...semantics.euler import angles_about
from ...semantics.kak import CORE_AXES, PAULI_PAIRS, adjoint, kak, local_matrices
from ...semantics.turns import constant_angle, split_radians
from .claims import Script, placed, rotation
from .couplers import matrix_of
from .speller import EULER_AXES

_GENERATORS = np.concatenate([PAULI_PAIRS[CORE_AXES, 0], PAULI_PAIRS[0, CORE_AXES]])
_COMPONENTS = PAULI_PAIRS.reshape(16, 16)[1:].conj().T / 4  # of a flat matrix, along each Pauli but the identity
_STARTS, _ROUNDS = 6, 80
_PATIENCE, _PROMISING = 20, 0.03  # a start that is further off than this after so many rounds is given up
_FITTED = 5e-15  # the largest error in a matrix entry
_DAMPING = 0.03  # times the error
_SLACK = 2e-15  # radians by which an Euler angle may move onto a multiple of π/4
_DECIMALS = 14  # to which blocks' coordinates must agree to share a fit
_MOST_FITS = 400  # distinct blocks in one circuit; the commonest go first
_LONGEST_BLOCK_FIT = 6  # uses


def fit(gate: Op, uses: int, targets: np.ndarray) -> list[list[Op] | None]:
    """For each of complex[n, 4, 4], ops that make it up to phase with so many uses of `gate`, if any are found."""
    found: list[list[Op] | None] = [None] * len(targets)
    rng, matrix = np.random.default_rng(0), matrix_of([gate])
    for _ in range(_STARTS):
        waiting = [k for k, ops in enumerate(found) if ops is None]
        start = quaternions.normalize(rng.normal(size=(len(waiting), uses + 1, 2, 4)))
        for k, (first, *others) in _descend(matrix, targets[waiting], start):
            found[waiting[k]] = [*_layer(first), *(op for pair in others for op in (gate, *_layer(pair)))]
    return found


def _descend(gate: np.ndarray, targets: np.ndarray, layers: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Levenberg-Marquardt on the quaternions float64[n, uses + 1, 2, 4]. Yields the place and layers of each fit."""
    places = np.arange(len(targets))
    for done in range(_ROUNDS):
        if not len(places):
            return
        misses, slopes = _linearized(gate, targets[places], layers)
        errors = np.abs(misses).max(axis=(1, 2))
        yield from zip(places[errors < _FITTED].tolist(), layers[errors < _FITTED], strict=True)
        left, singular, right = np.linalg.svd(slopes, full_matrices=False)
        gains = singular / (singular**2 + _DAMPING * errors[:, None] + _FITTED**2)
        pull = 2 * (misses.reshape(-1, 16) @ _COMPONENTS).imag
        turns = np.einsum("npk,nk,nkc,nc->np", left, gains, right, pull).reshape(*layers.shape[:3], 3)
        for index, axis in enumerate(CORE_AXES):
            layers = quaternions.multiply(layers, quaternions.of_turns(axis, turns[..., index]))
        going = (errors >= _FITTED) & ((errors < _PROMISING) | (done < _PATIENCE))
        places, layers = places[going], quaternions.normalize(layers[going])


def _linearized(gate: np.ndarray, targets: np.ndarray, layers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """target⁻¹·circuit - 1 at the best phase, and the Paulis about which each small turn in a layer turns it."""
    made, slopes = np.broadcast_to(np.eye(4), targets.shape), []
    for index, local in enumerate(np.moveaxis(local_matrices(layers), 1, 0)):
        made = gate @ made if index else made
        slopes.append(((adjoint(made)[:, None] @ _GENERATORS @ made[:, None]).reshape(-1, 6, 16) @ _COMPONENTS).real)
        made = local @ made
    ratio = adjoint(targets) @ made
    phases = np.exp(-1j * np.angle(np.einsum("nii->n", ratio)))
    return ratio * phases[:, None, None] - np.eye(4), np.concatenate(slopes, axis=1)


def _layer(pair: np.ndarray) -> list[Op]:
    """Rotations for a quaternion on each of the qubits 0 and 1."""
    eighths, rest = split_radians(angles_about(pair, np.array(EULER_AXES), _SLACK), 0.0)
    return [
        rotation(qubit, axis, constant_angle(whole, left))
        for qubit in (0, 1)
        for axis, whole, left in zip(EULER_AXES, eighths[qubit].tolist(), rest[qubit].tolist(), strict=True)
    ]


def refit_blocks(ops: Sequence[Op], gate: Op, shortest: int) -> Script:
    """The ops, with each block of more than `shortest` gates on one pair in fewer uses of `gate`, if possible."""
    blocks = _blocks(ops)
    pairs = {k: block[0].qubits for k, block in enumerate(blocks) if _uses(block) > shortest}
    made: dict[int, list[Op]] = {}
    if pairs:
        form = kak(np.array([_matrix_on(blocks[k], qubits) for k, qubits in pairs.items()]))
        kinds = [
            (_uses(blocks[k]), *row) for k, row in zip(pairs, form.coordinates.round(_DECIMALS).tolist(), strict=True)
        ]
        cores = _shorter_cores(gate, [kind for kind, _ in Counter(kinds).most_common(_MOST_FITS)])
        for (k, qubits), kind, before, after in zip(pairs.items(), kinds, form.before, form.after, strict=True):
            if kind in cores:
                made[k] = placed([*_layer(before), *cores[kind], *_layer(after)], qubits)
    script = Script()
    for k, block in enumerate(blocks):
        script.add(made.get(k, block), block if k in made else None)
    return script


def _shorter_cores(gate: Op, kinds: list[tuple[float, ...]]) -> dict[tuple[float, ...], list[Op]]:
    """Ops for those kinds (present uses, then KAK coordinates) that can do with fewer uses."""
    cores: dict[tuple[float, ...], list[Op]] = {}
    for uses in range(1, _LONGEST_BLOCK_FIT + 1):
        if waiting := [kind for kind in kinds if kind not in cores and kind[0] > uses]:
            fits = fit(gate, uses, np.array([_core(kind[1:]) for kind in waiting]))
            cores |= {kind: ops for kind, ops in zip(waiting, fits, strict=True) if ops}
    return cores


def _core(coordinates: Sequence[float]) -> np.ndarray:
    turns = zip(CORE_AXES, coordinates, strict=True)
    return np.linalg.multi_dot([np.cos(a / 2) * np.eye(4) - 1j * np.sin(a / 2) * PAULI_PAIRS[p, p] for p, a in turns])


def _blocks(ops: Sequence[Op]) -> list[list[Op]]:
    """The ops in an equivalent order, as lone one-qubit ops and blocks that open and close with a gate on one pair."""
    blocks: list[list[Op]] = []
    latest: dict[int, list[Op]] = {}  # the block that each qubit was last in
    waiting: dict[int, list[Op]] = {}  # and the one-qubit ops since
    for op in ops:
        if len(op.qubits) == 1:
            waiting.setdefault(op.qubits[0], []).append(op)
            continue
        between = [local for qubit in op.qubits for local in waiting.pop(qubit, ())]
        block, other = map(latest.get, op.qubits)
        if block and block is other and not any(angle.terms for local in between for angle in local.angles):
            block += [*between, op]
        else:
            blocks += [*([local] for local in between), [op]]
            latest.update(dict.fromkeys(op.qubits, blocks[-1]))
    return blocks + [[local] for rest in waiting.values() for local in rest]


def _uses(block: Sequence[Op]) -> int:
    return sum(len(op.qubits) == 2 for op in block)


def _matrix_on(block: Sequence[Op], qubits: tuple[int, ...]) -> np.ndarray:
    return matrix_of([op.on(map(qubits.index, op.qubits)) for op in block])
