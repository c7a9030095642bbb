"""Gazebo worlds and bridge settings, generated from a map and a team."""
