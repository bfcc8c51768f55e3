"""What each row and column is for."""
