"""A small navigation stack for the robots in Gazebo."""
