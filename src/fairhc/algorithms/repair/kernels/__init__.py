"""The compiled loops of `repair`: dividing clusters fairly, and annealing a fair tree."""
