"""The errors that mean bad input, as opposed to a fault of ours."""


class InputError(ValueError):
    """Something that the user gave is unusable. The message is one line that names the cause."""


class ConfigError(InputError):
    """A parameter, or the design that several of them ask for, is refused."""
