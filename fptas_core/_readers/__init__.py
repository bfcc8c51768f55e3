"""Files as people save them, read exactly. What is ambiguous is refused, naming the cure."""
