"""Reading users' JSON strictly, and writing CSV that is safe to open in a spreadsheet."""
