"""Readers for matrices, tasks, teams, maps and bags, and the allocator's state file."""
