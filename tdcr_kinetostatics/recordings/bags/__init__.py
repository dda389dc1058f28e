"""ROS 2 and ROS 1 bags, heard as the node would hear them, with no ROS installed."""
