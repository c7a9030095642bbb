"""A monitor's pose sources, navigators and cost models on ROS topics."""
