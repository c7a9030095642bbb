"""What has been promised: orders, runs, loads, slots and pauses. It is stored before it is said."""
