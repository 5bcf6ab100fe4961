"""A simulated market made from a hotel's own bookings, in which its rates can be rehearsed."""
