"""Cost, balance and fairness of a hierarchy."""
