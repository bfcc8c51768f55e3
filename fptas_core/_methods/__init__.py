"""The counting methods. None imports another."""
