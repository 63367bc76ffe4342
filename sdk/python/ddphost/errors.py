"""The package's exceptions."""


class Error(Exception):
    """The host failed, or something that it needs is missing."""


class ModelError(Error, ValueError):
    """The model, an option or an input is wrong."""
