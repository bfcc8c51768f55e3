"""From bytes to cells, and from cells to numbers. Nothing here depends on the command."""
