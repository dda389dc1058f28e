"""The flags that several subcommands take."""
