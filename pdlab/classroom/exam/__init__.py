"""Exam papers whose numbers are drawn from a seed, with their keys."""
