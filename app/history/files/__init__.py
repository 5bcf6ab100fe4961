"""Files as people save them, cut into rows of cells or refused with the cause."""
