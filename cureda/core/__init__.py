"""From a table and a method to picks, their errors, and tests of them."""
