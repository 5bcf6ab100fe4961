"""Replaying a seller's past bookings to show what each policy would have earned."""
