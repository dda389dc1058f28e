"""Tables in, one stream of rows out."""
