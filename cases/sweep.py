"""How the cost depends on the battery's size and the level of prices.

Usage: python sweep.py [CASE]
"""

import sys

import neighbourhood as nb
from neighbourhood import examples

case = nb.load_case(sys.argv[1] if len(sys.argv) > 1 else examples.folder() / "main.yaml")
values = {"batteries.shared.capacity_kwh": [0, 200, 400], "grid.price.scale": [1, 1.5]}
study = nb.sweep(case, values, folder="results/sweep")  # run it again to resume
print(study)
print(study.data["cost"].sel({"grid.price.scale": 1.5}).to_series())
nb.save_results(study, "results/sweep")
