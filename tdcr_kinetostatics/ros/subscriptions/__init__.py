"""How a node receives its inputs."""
