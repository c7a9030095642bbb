"""Who is there: heartbeats, pulses, duplicate names, and the election of one allocator."""
