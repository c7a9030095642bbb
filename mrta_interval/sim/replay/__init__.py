"""What the allocator would have done on a recorded run."""
