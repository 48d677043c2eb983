"""How a rule calls a step, and what makes it run again."""
