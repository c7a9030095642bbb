from mrta_interval.launching.gazebo import ARGUMENTS, plan

__all__ = ["ARGUMENTS", "plan"]
