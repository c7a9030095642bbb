"""What the allocator shows to people and programs: status, replies and explanations."""
