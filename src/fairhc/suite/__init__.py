"""The experiment: what to run, the steps that run it, and the tables that come out."""
