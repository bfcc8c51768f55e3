"""The dynamic programme stored by its steps, in two halves that one sweep joins."""
