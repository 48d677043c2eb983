"""Ordinary linkages, which ignore the groups."""
