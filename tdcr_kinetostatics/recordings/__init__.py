"""Tables and bags in, one stream of rows out."""
