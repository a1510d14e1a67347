"""The cheapest mix of old and passive houses, at equal energy.

Usage: python mix.py [CASE]
"""

import sys

import neighbourhood as nb
from neighbourhood import examples

case = nb.load_case(sys.argv[1] if len(sys.argv) > 1 else examples.folder() / "main.yaml")
study = nb.mix(case, ["old", "passive"], keep="energy", points=6)
print(study)
nb.save_results(study, "results/mix")
