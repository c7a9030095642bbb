"""The optimal assignment, and how far each cost may move before it changes."""
