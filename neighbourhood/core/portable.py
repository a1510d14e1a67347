"""Sending a user's own functions and classes to workers, which may not be able to import them."""

import inspect
import sysconfig
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle


def send_by_value(code: Any) -> None:
    """Let cloudpickle send this function or class whole, unless it is from an installed package.

    It does so by itself for a lambda and for what a notebook defines, but not for a module beside a script.
    """
    while isinstance(code, partial):
        code = code.func
    module = inspect.getmodule(code)
    file = getattr(module, "__file__", None)
    installed = [Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")]
    installed.append(Path(__file__).parents[1])
    if file and not any(Path(file).is_relative_to(folder) for folder in installed):
        cloudpickle.register_pickle_by_value(module)
