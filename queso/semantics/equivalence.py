"""Whether two circuits do the same thing."""

from ..errors import CheckError
from ..ir import Circuit
from .checker import check_rewrite
from .checker.steps import phase_difference
from .verdict import Verdict

__all__ = ["Verdict", "verify"]


def verify(a: Circuit, b: Circuit) -> Verdict:
    """Compare two circuits."""
    try:
        phase = check_rewrite(a.ops, b.ops, max(a.num_qubits, b.num_qubits))
    except CheckError as failure:
        return Verdict(Verdict.UNKNOWN, reason=str(failure))
    return Verdict.of_phase(phase_difference(a.phase + phase, b.phase), "folding")
