"""The fourth step of reading: turning the rows of the chosen columns into bookings."""
