"""The assignment problem and its sensitivity, in pure numpy and scipy."""
