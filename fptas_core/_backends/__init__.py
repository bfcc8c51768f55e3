"""The arithmetics that a count can run on, and the means to compile and to use two threads."""
