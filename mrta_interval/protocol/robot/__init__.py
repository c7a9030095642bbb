"""One robot's side: its costs, its claim, and what it tells the allocator."""
