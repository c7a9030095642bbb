"""The guarantees, checked under random faults."""
