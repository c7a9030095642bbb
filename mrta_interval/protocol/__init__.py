"""The allocator and the monitor as state machines, with no clock, thread or socket."""
