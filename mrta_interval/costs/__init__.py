"""Cost models: from a robot's position and the tasks to its cost row."""
