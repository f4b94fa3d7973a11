"""The errors that restow raises on purpose. Anything else is a bug."""


class RestowError(Exception):
    """Base of all of restow's errors."""


class InputError(RestowError, ValueError):
    """A file, an argument or an option is wrong. The command line exits with 2."""


class ModelError(InputError):
    """A model is misspelt, or holds something that its target cannot take."""


class BackendError(RestowError):
    """A solver failed. The command line exits with 3."""
