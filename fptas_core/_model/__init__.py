"""Instances, results, errors and number conversion. Imports nothing else from the package."""
