"""The allocator's side: the tasks, the roster, repairs and team solves."""
