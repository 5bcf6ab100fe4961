"""The calendar that a revenue manager reads and edits: each day's rate, restrictions and bookings."""
