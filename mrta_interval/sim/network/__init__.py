"""The real allocator and monitors on a network in memory."""
