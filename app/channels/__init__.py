"""The forms in which the calendar goes to other systems."""
