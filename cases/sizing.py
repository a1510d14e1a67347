"""The best size of the battery, at three prices. The investments are our assumptions.

Usage: python sizing.py [CASE]
"""

import sys

import neighbourhood as nb
from neighbourhood import examples

case = nb.load_case(sys.argv[1] if len(sys.argv) > 1 else examples.folder() / "main.yaml")
size = {"max": 2000, "investment": 3000, "lifetime_years": 15, "interest": 0.05}
sized = nb.load_case(case, {"batteries.shared.capacity_kwh": size})
study = nb.sweep(sized, {"batteries.shared.capacity_kwh.investment": [1500, 3000, 6000]})
print(study)
nb.save_results(study, "results/sizing")
