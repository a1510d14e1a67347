"""What each asset's flexibility is worth, alone and on top of the others.

Usage: python assets.py [CASE]
"""

import sys

import neighbourhood as nb
from neighbourhood import examples

case = nb.load_case(sys.argv[1] if len(sys.argv) > 1 else examples.folder() / "main.yaml")
study = nb.asset_worth(case)
print(study)
nb.save_results(study, "results/assets")
