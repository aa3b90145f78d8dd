"""Documents to a table of term counts."""
