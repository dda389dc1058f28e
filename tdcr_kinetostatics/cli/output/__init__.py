"""What the subcommands print and write."""
