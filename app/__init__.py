"""Revenue decisions for perishable capacity."""
