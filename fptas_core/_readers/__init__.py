"""Files to exact numbers, in three steps.

`decoding` turns bytes into a table of text. `roles` decides what its rows and columns are for: it
lists the readings that the table's structure allows, and asks unless there is just one. That rule
is in `readings.py`. Then `weights`, `goods` or `samples` takes out the numbers for its command.
"""
