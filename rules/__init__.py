"""The built-in gate sets and their synthesized rules, as data."""
