"""The numeric backends and their compiled kernels."""
