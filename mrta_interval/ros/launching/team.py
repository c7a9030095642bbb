from mrta_interval.launching.team import ARGUMENTS, plan

__all__ = ["ARGUMENTS", "plan"]
