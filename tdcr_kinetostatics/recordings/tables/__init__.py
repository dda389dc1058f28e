"""Tables of numbers as people save them: reading and writing."""
