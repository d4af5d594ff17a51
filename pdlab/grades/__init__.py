"""PDs for rating grades with few defaults."""
