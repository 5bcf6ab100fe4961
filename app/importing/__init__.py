"""Opening a rolling session from a seller's export, and reconciling it with later exports."""
