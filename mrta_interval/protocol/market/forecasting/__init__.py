"""The allocator's side of waiting: it foresees the queues, weighs deadlines and ages tasks."""
