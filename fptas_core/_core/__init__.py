"""What every count is made of: a problem, a call, an outcome, and a schedule of routes."""
