"""Where the tables of a file are, and what each holds."""
