from mrta_interval.launching.actions import describe

__all__ = ["describe"]
