"""What a cell says: a date, a number or a word."""
