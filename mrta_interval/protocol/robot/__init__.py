"""The monitor, which joins the robot's side of each part to the robot's work."""
