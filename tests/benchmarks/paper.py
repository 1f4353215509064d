"""The figures of the QUESO paper (Xu, Molavi, Pick, Tannu and Albarghouthi, PLDI 2023)."""

import attrs
from records import Synthesis, read_rows

OWN_TOOL = "QUESO, 1 h"
SYNTHESIS = {  # its table of rule synthesis
    "ibm": Synthesis("ibm", 4, 701, 48, 1e-17, 72),
    "nam": Synthesis("nam", 6, 14_544, 2_365, 1e-12, 135),
    "rigetti": Synthesis("rigetti", 5, 2_242, 809, 1e-14, 70),
    "ion": Synthesis("ion", 3, 1_519, 24, 1e-19, 15),
}
_METRICS = {"t_count": "t"}
_SEARCHERS = ("QUESO", "Quartz")  # the other tools stop by themselves, so their hours mean nothing
_OTHER_INPUTS = "QUESO-PP"  # starts from Quartz's preprocessed circuits


@attrs.frozen
class _Row:
    gate_set: str
    metric: str
    hours: str
    circuit: str
    tool: str
    value: int = attrs.field(converter=int)


def figures(path, gate_set):
    """From a CSV file of the paper's tables: the count for each metric, tool and circuit, in that order."""
    found = {}
    for row in read_rows(path, _Row):
        if row.gate_set == gate_set and row.tool != _OTHER_INPUTS:
            tool = f"{row.tool}, {row.hours} h" if row.tool.startswith(_SEARCHERS) else row.tool
            counts = found.setdefault(_METRICS.get(row.metric, row.metric), {}).setdefault(tool, {})
            counts.setdefault(row.circuit, row.value)
    return found
