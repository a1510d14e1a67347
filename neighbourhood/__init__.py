"""What a neighbourhood's energy flexibility is worth over an uncertain year.

The names in `__all__` are the public interface. Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from neighbourhood.case.load import load_case
    from neighbourhood.case.schema import Case
    from neighbourhood.errors import CaseWarning, InfeasibleError, InputError, SolverError
    from neighbourhood.policy.future_cost import future_cost
    from neighbourhood.policy.policy import Policy, load_policy
    from neighbourhood.policy.training.train import train
    from neighbourhood.results.result import Result
    from neighbourhood.results.storage import load_results, save_results
    from neighbourhood.results.study import Study
    from neighbourhood.studies.appraisal.study import appraise
    from neighbourhood.studies.asset_worth import asset_worth
    from neighbourhood.studies.battery import battery_equivalent
    from neighbourhood.studies.comparison import compare
    from neighbourhood.studies.congestion.study import congestion
    from neighbourhood.studies.connection import smallest_connection
    from neighbourhood.studies.map_case import case_from_map
    from neighbourhood.studies.mix import mix
    from neighbourhood.studies.net_import import lowest_net_import
    from neighbourhood.studies.offers import flexibility
    from neighbourhood.studies.operation import operate
    from neighbourhood.studies.request_year import request_year
    from neighbourhood.studies.requests import request
    from neighbourhood.studies.running import run
    from neighbourhood.studies.simulation import replay, simulate
    from neighbourhood.studies.solving import solve
    from neighbourhood.studies.spread import spread
    from neighbourhood.studies.sweep import sweep
    from neighbourhood.studies.tariffs import compare_tariffs

__all__ = [
    "Case",
    "CaseWarning",
    "InfeasibleError",
    "InputError",
    "Policy",
    "Result",
    "SolverError",
    "Study",
    "appraise",
    "asset_worth",
    "battery_equivalent",
    "case_from_map",
    "compare",
    "compare_tariffs",
    "congestion",
    "flexibility",
    "future_cost",
    "load_case",
    "load_policy",
    "load_results",
    "lowest_net_import",
    "mix",
    "operate",
    "replay",
    "request",
    "request_year",
    "run",
    "save_results",
    "simulate",
    "smallest_connection",
    "solve",
    "spread",
    "sweep",
    "train",
]

_HOMES = {
    "case.load": ["load_case"],
    "case.schema": ["Case"],
    "errors": ["CaseWarning", "InfeasibleError", "InputError", "SolverError"],
    "policy.policy": ["Policy", "load_policy"],
    "policy.training.train": ["train"],
    "policy.future_cost": ["future_cost"],
    "results.result": ["Result"],
    "results.storage": ["load_results", "save_results"],
    "results.study": ["Study"],
    "studies.appraisal.study": ["appraise"],
    "studies.battery": ["battery_equivalent"],
    "studies.comparison": ["compare"],
    "studies.congestion.study": ["congestion"],
    "studies.net_import": ["lowest_net_import"],
    "studies.operation": ["operate"],
    "studies.offers": ["flexibility"],
    "studies.request_year": ["request_year"],
    "studies.requests": ["request"],
    "studies.running": ["run"],
    "studies.simulation": ["replay", "simulate"],
    "studies.solving": ["solve"],
    "studies.connection": ["smallest_connection"],
    "studies.mix": ["mix"],
    "studies.map_case": ["case_from_map"],
    "studies.spread": ["spread"],
    "studies.sweep": ["sweep"],
    "studies.tariffs": ["compare_tariffs"],
    "studies.asset_worth": ["asset_worth"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
