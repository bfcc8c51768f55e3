"""Array-only numba kernels. Importing any of these modules imports numba."""
