"""The experiments of the two papers, on the real allocator and monitors."""
