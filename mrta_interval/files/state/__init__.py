"""The allocator's state file: its tables, its older formats, and copies of it."""
