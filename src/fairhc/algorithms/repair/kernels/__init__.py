"""The inner loops of `repair`."""
