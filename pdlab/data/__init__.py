"""Panels of obligors over time: building, cleaning, simulating and loading them."""
