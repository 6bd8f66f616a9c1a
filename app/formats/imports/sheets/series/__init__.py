"""Tables of what varies by period: demand, availability, reserves and the prices of fuels."""
