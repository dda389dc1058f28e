"""A robot's body, disks, tendons and loads as geometry, and a camera, for any viewer."""
