"""Rewrite rules: finding them for a gate set, and keeping them in files."""

from .library import rules_for
from .rule import Rule
from .rule_set import RuleSet
from .synthesizer import synthesize

__all__ = ["Rule", "RuleSet", "rules_for", "synthesize"]
