"""How one robot gets a task done. Nothing here knows of prices, the network or ROS."""
