"""The public functions. Each checks its arguments, converts once, and wraps the result."""
