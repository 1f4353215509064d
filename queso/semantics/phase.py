"""Guesses an exact global phase from samples of it in floats. The caller checks the guess."""

import math
from collections.abc import Sequence
from fractions import Fraction

from ..ir import Angle
from ..limits import MAX_PI_DENOMINATOR

SLOPE_STEP = 1 / 64  # radians
_MAX_SLOPE_DENOMINATOR = 1024
_EXACT = 2e-14  # half turns


def phase_from_samples(samples: Sequence[float], symbols: Sequence[Angle]) -> Angle:
    """The linear phase that is `samples[0]` where all symbols are 0, and `samples[1 + k]` at SLOPE_STEP in symbol k.

    >>> phase_from_samples([math.pi / 4, math.pi / 4 - SLOPE_STEP / 2], [Angle.symbol("t")])
    Angle(pi/4 - 0.5*t)
    """
    half_turns = Fraction(samples[0] / math.pi).limit_denominator(MAX_PI_DENOMINATOR)
    exact = abs(half_turns - samples[0] / math.pi) < _EXACT
    phase = Angle(1 - (1 - half_turns) % 2) if exact else Angle.of(samples[0])
    for sample, symbol in zip(samples[1:], symbols, strict=True):
        slope = math.remainder(sample - samples[0], math.tau) / SLOPE_STEP
        phase += symbol * Fraction(slope).limit_denominator(_MAX_SLOPE_DENOMINATOR)
    return phase
