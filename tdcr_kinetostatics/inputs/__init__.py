"""What a node receives, and the rules for it. Nothing here needs ROS, and time is injected."""
