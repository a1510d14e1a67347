"""The table of docs/policy.md: every strategy on 2022, with the policy trained on 2019-2021.

    python benchmarks/strategies.py OSLO_YEAR_CASE

The case's files must cover 2019-2022. Its school and its CO2 target are left out, for their data start in 2021.
"""

import sys
import warnings

import neighbourhood as nb

OVERRIDES = {
    "time.start": "2022-01-01",
    "time.end": "2023-01-01",
    "buildings.school": None,
    "grid.co2_kg_per_kwh": None,
    "targets": None,
    "weather.temperature": {"file": "../data/oslo-2019-2022.csv", "column": "temperature"},
    "uncertainty": {"history": {"years": [2019, 2020, 2021]}},
    "policy.gap": 0.01,
}

if __name__ == "__main__":
    warnings.filterwarnings("ignore", "The override weather.temperature")  # it only ranks the years
    case = nb.load_case(sys.argv[1], OVERRIDES)
    policy = nb.train(case, workers=2)
    print(policy, nb.compare(policy, real=case, workers=2), sep="\n", flush=True)
    pinned = nb.train(nb.load_case(case, {"policy.carry": "long_term"}), workers=2)
    print("With pinned daily states:", pinned, nb.replay(pinned, case), sep="\n")
