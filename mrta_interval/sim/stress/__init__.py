"""The fault simulation: a seed draws a scenario, the world plays it, and the checker judges."""
