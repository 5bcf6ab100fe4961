"""What a rolling session learns each day: demand, values, cancellations, and how wrong each may be."""
