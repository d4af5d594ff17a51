"""The errors and warnings that pdlab raises."""


class DataError(ValueError):
    """The data or an argument cannot be used as given. The message says how to mend it."""


class FitError(ValueError):
    """The model has no finite, unique estimate on this data."""


class ExtrapolationWarning(UserWarning):
    """A prediction reaches past the horizon that the model was fitted for."""
