"""The second step of reading: parsing a cell as a date, a number or a word."""
