from mrta_interval.launching.monitor import ARGUMENTS, plan

__all__ = ["ARGUMENTS", "plan"]
