"""Prices under which every robot can check its own row alone."""
