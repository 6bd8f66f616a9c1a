"""Tables of generators and of stores."""
