"""The schema's complaints, in words that say where, what was found and what to do."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from neighbourhood.errors import InputError

_WANTED = {
    "float_type": "a number, with a decimal point and without a unit",
    "finite_number": "a finite number",
    "int_type": "a whole number",
    "bool_type": "true or false",
    "string_type": "text; put it in quotes",
    "dict_type": "a mapping of names to values; check the indentation",
    "model_type": "a mapping of keys to values; check the indentation",
    "model_attributes_type": "a mapping of keys to values; check the indentation",
    "list_type": "a list such as [1, 2]",
    "literal_error": "{expected}",
    "greater_than": "more than {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "less than {lt:g}",
    "less_than_equal": "at most {le:g}",
    "too_short": "at least {min_length} entries long",
    "too_long": "at most {max_length} entries long",
}


def suggest(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    close = get_close_matches(word.lower(), [choice.lower() for choice in choices], n=1)
    if close:
        return f"Did you mean {next(choice for choice in choices if choice.lower() == close[0])}?"
    more = ", ..." if len(choices) > 25 else ""
    return f"Choose from {', '.join(choices[:25])}{more}." if choices else "There is none to choose from."


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models_in(argument)]


def _keys_at(model: type[BaseModel], place: Sequence[str | int]) -> list[str]:
    for part in place:
        if part in model.model_fields and (inner := _models_in(model.model_fields[str(part)].annotation)):
            model = inner[0]
    return list(model.model_fields)


def explain(error: ValidationError, model: type[BaseModel], prefix: str = "") -> list[str]:
    """One line for each fault, starting with its dotted path."""
    lines = []
    for fault in error.errors():
        kind, place, details = fault["type"], fault["loc"], fault.get("ctx", {})
        if kind == "extra_forbidden":
            texts = [f"unknown key. {suggest(str(place[-1]), _keys_at(model, place[:-1]))}"]
        elif kind == "missing":
            texts = ["is missing. Add this key."]
        elif kind == "value_error":
            cause = details["error"]
            texts = cause.problems if isinstance(cause, InputError) else [str(cause)]
        else:
            found = "empty" if fault["input"] is None else repr(fault["input"])[:60]
            wanted = _WANTED[kind].format(**details) if kind in _WANTED else f"mended ({fault['msg']})"
            share = details.get("le", details.get("lt")) == 1 and 1 < fault["input"] <= 100
            hint = f" Shares are fractions: did you mean {fault['input'] / 100:g}?" if share else ""
            texts = [f"is {found}, but must be {wanted}.{hint}"]
        path = prefix + ".".join(map(str, place))
        lines += [f"{path}: {text}" if path else text for text in texts]
    return lines
