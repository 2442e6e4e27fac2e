"""How the library's failures and messages reach Python."""

import logging

from . import _native

#: A wait in the library returns this often, so that Ctrl-C is heard.
PATIENCE_S = 0.05

_LEVELS = (logging.DEBUG, logging.INFO, logging.WARNING, logging.ERROR)
_logger = logging.getLogger("mpsense")


class Error(Exception):
    """Any failure. Its message says what is wrong, and what to do."""

    __module__ = "mpsense"


class UsageError(Error, ValueError):
    """An argument or a keyword is at fault."""

    __module__ = "mpsense"


def log_messages() -> None:
    """Passes on what the library has said since the last call."""
    for level, text in _native.take_messages():
        _logger.log(_LEVELS[level], "%s", text)
