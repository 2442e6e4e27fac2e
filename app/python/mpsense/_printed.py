"""Runs a command that prints its answer."""

import os
from collections.abc import Iterable
from typing import Union

from . import _native
from ._errors import PATIENCE_S, log_messages

Path = Union[str, bytes, "os.PathLike[str]"]


def printed(command: str, arguments: Iterable[Path], keywords: list[tuple[str, bytes]]) -> str:
    return answer_of(_native.Question([os.fsencode(argument) for argument in arguments], command, keywords))


def answer_of(question: _native.Question) -> str:
    parts = []
    try:
        while not question.ended():
            parts.append(question.next(PATIENCE_S) or "")
    finally:
        question.stop()
        log_messages()
    return "".join(parts)
