"""ROS 2 and ROS 1 bags, read as the node would receive them, with no ROS installed."""
