"""Which fields a message type has, and where that is found."""
