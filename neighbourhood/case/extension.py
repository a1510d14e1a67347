"""A user's function that adds to a case's linopy model. `model/extension.py` puts that into the program."""

import threading
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import cloudpickle

from neighbourhood.core.messages import suggest
from neighbourhood.core.portable import send_by_value
from neighbourhood.errors import InputError

Extend = Callable[[Any, Any], object]  # it gets a linopy.Model and the Case

# linopy only warns where a missing value, or a series with other labels, drops a row or a cost.
_LOSES_VALUES = r"NaN in |Coordinate mismatch in (constraint RHS|this operator's constant operand)"
_GLOBALS_LOCK = threading.RLock()  # linopy's options and the warnings' filters are global to the process


@dataclass(frozen=True, eq=False)
class Extension:
    """The function, with what is needed to call it alike everywhere."""

    function: Extend
    written_for: Any  # the Case that it was given with. A variant may lack variables which that one has.
    options: dict[str, str]  # linopy's, as the user had set them; a worker has the defaults

    @classmethod
    def of(cls, function: Extend, written_for: Any) -> "Extension":
        """Raises InputError unless `function` is one."""
        import linopy  # it takes a second, which a case without an extension need not spend

        if not callable(function):
            raise InputError(
                f"extend: is a {type(function).__name__}, but must be a function of the model and the case."
            )
        send_by_value(function)
        options = {}
        with _GLOBALS_LOCK, suppress(KeyError):  # only the versions that have two behaviours have the option
            options["semantics"] = linopy.options["semantics"]
        return cls(function, written_for, options)

    @property
    def name(self) -> str:
        """The function's name, for messages."""
        function = self.function.func if isinstance(self.function, partial) else self.function
        return getattr(function, "__name__", type(function).__name__)

    def call(self, model: Any, case: Any) -> None:
        """Let it add to a linopy model. Raises InputError with a sentence that has the extension as its subject."""
        import linopy

        with _GLOBALS_LOCK, warnings.catch_warnings():
            warnings.filterwarnings("error", _LOSES_VALUES)
            before = {name: linopy.options[name] for name in self.options}
            linopy.options.set_value(**self.options)
            try:
                self.function(model, case)
            except Exception as error:
                raise InputError(_failure(error, list(model.variables))) from error
            finally:
                linopy.options.set_value(**before)

    def __reduce__(self) -> tuple:
        """Plain pickle, which child processes use, cannot send a lambda."""
        try:
            return _received, (cloudpickle.dumps(self.function), self.written_for, self.options)
        except Exception as error:
            raise InputError(
                f"The extension {self.name} cannot be sent to the workers ({error}). Let it use only values that "
                "can be pickled, or run without workers."
            ) from error


def _received(function: bytes, written_for: Any, options: dict[str, str]) -> Extension:
    return Extension(cloudpickle.loads(function), written_for, options)


def _failure(error: Exception, variables: list[str]) -> str:
    _, *frames = traceback.extract_tb(error.__traceback__)
    place = f" in line {frames[0].lineno} of {Path(frames[0].filename).name}" if frames else ""
    if isinstance(error, Warning) and "NaN" in str(error):
        return f"uses a value that is not a number{place}. Fill it in, or leave its rows out with `mask`."
    if isinstance(error, Warning) and "Coordinate mismatch" in str(error):
        return (
            f"uses a series whose labels are not the variable's{place}. The model's time is in UTC without a zone. "
            "Give the series the variable's coordinates, or select the same labels from both."
        )
    if "Objective already defined" in str(error):
        return f"sets the objective{place}. Add to it instead: model.objective += cost"
    sentence = f"fails{place}, with {type(error).__name__}: {str(error).rstrip('.')}."
    if not frames:
        return f"{sentence} It must take the two arguments model and case."
    if isinstance(error, KeyError) and error.args and str(error.args[0]).isidentifier():
        return f"{sentence} If that is a variable: {suggest(error.args[0], variables)}"
    return sentence
