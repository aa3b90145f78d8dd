"""Each sentence is a template over numbers that are also in a table."""
