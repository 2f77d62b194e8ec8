"""Tables of places and of costs, from any source."""
