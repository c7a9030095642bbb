"""Robots, nodes, an operator and faults. Only this part touches the state machines."""
