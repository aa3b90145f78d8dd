"""Sample sheets and feature files, and how they are joined to a table."""
