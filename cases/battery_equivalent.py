"""The battery that does what the buildings' thermal mass does.

Usage: python battery_equivalent.py [CASE]
"""

import sys

import neighbourhood as nb
from neighbourhood import examples

case = nb.load_case(sys.argv[1] if len(sys.argv) > 1 else examples.folder() / "main.yaml")
study = nb.battery_equivalent(case, match="cost")
print(study)
nb.save_results(study, "results/battery_equivalent")
