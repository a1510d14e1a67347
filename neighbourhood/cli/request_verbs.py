"""The verbs of the grid company's requests: flexibility, request and request-year."""

from pathlib import Path
from typing import Annotated, Any

import typer

import neighbourhood as nb
from neighbourhood.cli.options import PolicyOrOperator, With
from neighbourhood.cli.study_verb import study_verb

Date = Annotated[str, typer.Option(help="Such as 2025-01-15.")]
Tolerance = Annotated[
    float, typer.Option(help="The share by which the day's cost may rise after the payment.")
]
Payment = Annotated[float, typer.Option(help="For each kWh that is delivered.")]


def _subject(case: "nb.Case", saved: Path | None) -> "nb.Case | nb.Policy":
    return nb.load_policy(saved, case) if saved else case


@study_verb
def flexibility(
    case: "nb.Case",
    date: Date,
    duration: Annotated[
        list[int] | None, typer.Option(help="Hours; repeatable. Default: 1, 2 and 4.")
    ] = None,
    policy: PolicyOrOperator = None,
    operation: With = "operator",
    workers: Any = None,
) -> "nb.Study":
    """How many kW can be shed or added in each hour, at what cost.

    Example: neighbourhood flexibility mine/case.yaml --date 2025-01-15
    """
    return nb.flexibility(
        _subject(case, policy), date, duration or (1, 2, 4), workers=workers, operation=operation
    )


@study_verb
def request(
    case: "nb.Case",
    date: Date,
    hour: Annotated[str, typer.Option(help="Such as 18:00.")],
    kw: Annotated[float, typer.Option(help="To shed; negative to add.")],
    tolerance: Tolerance = 0,
    payment: Payment = 0,
    policy: PolicyOrOperator = None,
    operation: With = "operator",
) -> "nb.Study":
    """What one request for so many kW delivers.

    Example: neighbourhood request mine/case.yaml --date 2025-01-15 --hour 18:00 --kw 50 --payment 1
    """
    return nb.request(
        _subject(case, policy),
        date,
        hour,
        kw,
        tolerance=tolerance,
        payment_per_kwh=payment,
        operation=operation,
    )


@study_verb
def request_year(
    case: "nb.Case",
    tolerance: Tolerance = 0,
    payment: Payment = 0,
    limit_kw: Annotated[float | None, typer.Option(help="A request is certain at this power.")] = None,
    seed: Annotated[int, typer.Option(help="For the requests.")] = 0,
    policy: PolicyOrOperator = None,
    operation: With = "operator",
) -> "nb.Study":
    """A year of random requests: the share delivered, and its cost.

    Example: neighbourhood request-year mine/case.yaml --payment 1.5
    """
    return nb.request_year(
        _subject(case, policy),
        tolerance=tolerance,
        payment_per_kwh=payment,
        limit_kw=limit_kw,
        seed=seed,
        operation=operation,
    )
