"""Sessions that roll from day to day: what they sell, what they remember, and how they are refreshed."""
