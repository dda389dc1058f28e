"""What a node hears, and the rules for it. Nothing here needs ROS, and time is injected."""
