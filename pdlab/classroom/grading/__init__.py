"""``pdlab grade``: run submitted notebooks, and judge their answers by the package's checks."""
