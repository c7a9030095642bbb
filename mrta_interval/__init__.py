"""Task allocation for robot teams whose costs change or are uncertain."""

__version__ = "0.1.0"
