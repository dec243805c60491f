"""Expressions, conditions, and the kinds of problem, each reduced to one 2x2 system."""
