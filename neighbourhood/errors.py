"""The two ways in which a run fails for reasons that the user can mend, and the warning."""

from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. Each problem names its place and the remedy; `source` is the file they are in."""

    def __init__(self, problems: str | Iterable[str], source: str | None = None) -> None:
        self.problems = [problems] if isinstance(problems, str) else list(dict.fromkeys(problems))
        self.source = source
        super().__init__(self.problems, source)

    def __str__(self) -> str:
        if self.source is None:
            return "\n".join(self.problems)
        count = "1 problem" if len(self.problems) == 1 else f"{len(self.problems)} problems"
        return "\n  ".join([f"{self.source} has {count}:", *self.problems])


class InfeasibleError(RuntimeError):
    """No schedule keeps every limit. The message names the limits and the times."""


class SolverError(RuntimeError):
    """The solver gave up on a sound problem, also after every retry."""


class CaseWarning(UserWarning):
    """The input can be used, but is probably not what was meant."""
