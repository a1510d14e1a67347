"""Solve and train beside PyPSA, on one case, as whole processes: make bench CASE=..."""

import sys
from pathlib import Path

from measuring import measure, verb

if __name__ == "__main__":
    case = sys.argv[1]
    peer = measure(Path(__file__).with_name("pypsa_model.py"), case)
    print(f"PyPSA  {peer}  cost {peer.found['cost']:,.1f}", flush=True)
    solved = verb("solve", case)
    print(
        f"solve  {solved}  cost {solved.found['cost']:,.1f}  T / {peer.seconds / solved.seconds:.1f}",
        flush=True,
    )
    if abs(solved.found["cost"] - peer.found["cost"]) > 1e-4 * abs(peer.found["cost"]):
        sys.exit("The objectives differ. PyPSA's linear model may be running a store or the meter both ways.")
    trained = verb("train", case, **{"policy.gap": 0.005})
    found = trained.found
    print(
        f"train  {trained}  bound {found['lower_bound']:,.0f}, "
        f"cost {found['expected_cost']:,.0f} ± {found['ci95']:,.0f}, "
        f"gap {found['gap']:.2%}  T / {peer.seconds / trained.seconds:.1f}"
    )
