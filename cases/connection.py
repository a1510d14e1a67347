"""The smallest grid connection, with and without flexibility and in each scenario.

Usage: python connection.py [CASE]
"""

import sys

import neighbourhood as nb
from neighbourhood import examples

case = nb.load_case(sys.argv[1] if len(sys.argv) > 1 else examples.folder() / "main.yaml")
study = nb.smallest_connection(case)
print(study)
nb.save_results(study, "results/connection")
