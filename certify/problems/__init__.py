"""A problem, its keys, and reading them from files."""
