"""The road from a layout to native ops, which `lower` and `convert` share. They differ in how they choose."""

import math
from collections.abc import Callable

import numpy as np

from ...errors import InputError
from ...ir import Angle, Op
from ...semantics.turns import EIGHTH
from .chart import Chart, Choice
from .claims import Script
from .couplers import ENTANGLER, Edges
from .emission import emit, inline_decompositions
from .layout import Layout
from .recoupling import recouple
from .repertoire import Repertoire
from .speller import INEXPRESSIBLE

_NEAR = 1e-3  # radians from a multiple of π/4, within which an angle was probably meant to be one


def realize(
    layout: Layout, known: Repertoire, choose: Callable[[Chart], Choice], edges: Edges, *, fuse: bool, virtual: bool
) -> tuple[list[Op], list[Script]]:
    """Native ops for the layout, and the scripts on the way, whose claims the checker needs."""
    scripts = []
    if any(row.core is ENTANGLER for row in layout.rows) and not known.has_cx:
        if known.macro is None:
            raise InputError("no way to make a cx from its gates was found; give one under [decompositions]")
        scripts.append(recouple(layout, known.macro, known.has_only_iswap, edges))
        layout = Layout(len(layout.wires), any_angle=False).add_ops(scripts[-1].ops)
    _check_angles(layout, known)
    virtual_z = known.virtual_z if virtual else None
    chart = Chart(layout, virtual_z.speller if virtual_z else known.speller, known.couplers, edges, fuse)
    choice = choose(chart)
    if not np.isfinite(chart.cost(choice)):
        raise InputError("its one-qubit gates do not reach far enough")
    scripts.append(emit(chart, choice))
    ops = virtual_z.sweep(scripts[-1].ops) if virtual_z else scripts[-1].ops
    if known.gate_set.decompositions:
        scripts.append(inline_decompositions(ops, known.gate_set))
        ops = scripts[-1].ops
    return ops, scripts


def _check_angles(layout: Layout, known: Repertoire) -> None:
    if known.speller.any_rotation:
        return
    for angle in (segment.angle for wire in layout.wires for segment in wire if segment.angle is not None):
        if known.speller.kind_of(angle, False) == INEXPRESSIBLE:
            raise InputError(_complaint(angle))


def _complaint(angle: Angle) -> str:
    if angle.terms:
        return "its gates cannot turn by a symbolic angle"
    cause = f"its gates cannot turn by exactly {angle if float(angle) > 0 else -angle}"
    if 0 < (miss := abs(math.remainder(float(angle), EIGHTH))) < _NEAR and angle.radians:
        return f"{cause}; that is {miss:.1e} from a multiple of pi/4, so a larger tolerance would help"
    return cause
