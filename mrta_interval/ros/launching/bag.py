from mrta_interval.launching.bag import ARGUMENTS, plan

__all__ = ["ARGUMENTS", "plan"]
