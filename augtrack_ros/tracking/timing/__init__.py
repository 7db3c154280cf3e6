"""Each sensor's clock and period, and the order of frames."""
