"""A whole fleet at work, faster than real time and without ROS."""
