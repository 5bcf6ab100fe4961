"""The first step of reading: cutting a file into rows of cells, or refusing it with the cause."""
