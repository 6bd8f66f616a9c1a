"""From what a table calls its periods, whether numbers, clock times or time stamps, to the auction's periods."""
