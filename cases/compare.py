"""The policy against simpler rules and perfect foresight, on the same sampled years.

Usage: python compare.py [CASE]
"""

import sys

import neighbourhood as nb
from neighbourhood import examples

case = nb.load_case(sys.argv[1] if len(sys.argv) > 1 else examples.folder() / "main.yaml")
policy = nb.train(case)
print(policy)
study = nb.compare(policy, years=2, strategies=["reference", "minimise-peak", "policy", "foresight"])
print(study)
nb.save_results(study, "results/compare")
