"""Measures of how good a set of predictions is."""
