"""The third step of reading: deciding which column holds what, from the headers and the cells under them."""
