"""What smooths each track: its history, the gate, and a fixed design or the ladder."""
