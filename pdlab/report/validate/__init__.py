"""The validation report, which fits a model and tests it out of sample."""
