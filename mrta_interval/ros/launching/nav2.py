from mrta_interval.launching.nav2 import ARGUMENTS, plan

__all__ = ["ARGUMENTS", "plan"]
