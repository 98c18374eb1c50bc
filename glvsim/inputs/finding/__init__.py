"""Lists what a file holds: its arrays and tables, and whatever cannot be read, with the reason."""
