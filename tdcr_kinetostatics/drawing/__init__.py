"""The body, disks and tendons of a robot as geometry, for any viewer."""
