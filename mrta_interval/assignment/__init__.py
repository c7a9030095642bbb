"""The assignment problem and its sensitivity, in pure numpy and scipy.

For costs that are known, start at `solve`. For random costs, see `reliability` and `interrelated`.
For costs that are known by bounds, see `theta`, `cliques` and `loss`.
"""
