"""Rewrite rules: finding them for a gate set, and keeping them in files."""

from .rule import Rule
from .rule_set import RuleSet

__all__ = ["Rule", "RuleSet"]
