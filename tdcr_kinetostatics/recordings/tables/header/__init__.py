"""What a table says before its rows: the names and units of its columns."""
