"""Tables of lines, and of the voltages of buses."""
