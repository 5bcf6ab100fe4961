"""How demand answers to price, and the rate that follows from a bid price."""
