"""Robots that move, scenarios, and an in-memory network with faults."""
