"""Tables of numbers as people save them: reading and writing.

`table.py` is the outline. A file in any of the `formats/` gives sheets of lines; `header/` finds
the wanted columns in a sheet's first lines; `rows.py` cuts the rest into cells, and `cells.py`
reads their numbers.
"""
