"""Solve and train beside PyPSA, on one case, as whole processes: make bench CASE=..."""

import sys
from pathlib import Path

from measuring import Measured, measure, verb


def solved_by_both(case: str) -> tuple[Measured, Measured]:
    """PyPSA's run and that of `solve`. It exits if their objectives differ."""
    peer = measure(Path(__file__).resolve().with_name("pypsa_model.py"), case)
    solved = verb("solve", case)
    if abs(solved.found["cost"] - peer.found["cost"]) > 1e-4 * abs(peer.found["cost"]):
        sys.exit(
            f"PyPSA's cost is {peer.found['cost']:,.1f}, and ours is {solved.found['cost']:,.1f}. "
            "PyPSA's linear model may be running a store or the meter both ways."
        )
    return peer, solved


if __name__ == "__main__":
    case = str(Path(sys.argv[1]).resolve())
    peer, solved = solved_by_both(case)
    print(f"PyPSA  {peer}  cost {peer.found['cost']:,.1f}")
    print(
        f"solve  {solved}  cost {solved.found['cost']:,.1f}  T / {peer.seconds / solved.seconds:.1f}",
        flush=True,
    )
    trained = verb("train", case, **{"policy.gap": 0.005})
    found = trained.found
    print(
        f"train  {trained}  bound {found['lower_bound']:,.0f}, "
        f"cost {found['expected_cost']:,.0f} ± {found['ci95']:,.0f}, "
        f"gap {found['gap']:.2%}  T / {peer.seconds / trained.seconds:.1f}"
    )
