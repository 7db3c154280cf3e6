"""What the node says of itself, in /diagnostics and in the log."""
