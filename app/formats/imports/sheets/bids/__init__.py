"""Tables of bids."""
