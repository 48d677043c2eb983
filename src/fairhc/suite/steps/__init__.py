"""The work of the rules, one module for each, in the order that the data flows."""
