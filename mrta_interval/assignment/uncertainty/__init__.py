"""Costs that are random, or known only by bounds."""
