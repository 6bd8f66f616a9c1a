"""`run` and `submit` over the days of a study: many files, or one long file that is rolled."""
