"""Files to exact numbers, in two steps.

`decoding` turns bytes into cells, and has one right answer. `roles` decides what the cells are for:
it lists the readings that the table's structure allows, and asks unless there is just one.
That rule is in `readings.py`.
"""
