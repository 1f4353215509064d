"""The rule engines: they search for a cheaper circuit by applying synthesized rules."""

from .annealing import anneal
from .beam_search import BeamOptions, beam
from .drawing import draw
from .pruning import prune
from .rows import Rewritten

__all__ = ["BeamOptions", "Rewritten", "anneal", "beam", "draw", "prune"]
