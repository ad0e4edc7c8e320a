"""The error for a file that cannot be read as it stands."""


class InputError(ValueError):
    """A fault in a user's file. The message names the cause, the row, and the flag that settles it."""
