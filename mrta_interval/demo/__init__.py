"""What shows the product: the demo, and a team in Gazebo."""
