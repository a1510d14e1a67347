"""What can be shed on the first evening, and a whole horizon of the grid company's requests.

Usage: python grid_requests.py [CASE]
"""

import sys

import neighbourhood as nb
from neighbourhood import examples

case = nb.load_case(sys.argv[1] if len(sys.argv) > 1 else examples.folder() / "main.yaml")
print(nb.request(case, case.time.start, "18:00", kw=50, tolerance=0.05))
study = nb.request_year(case, payment_per_kwh=2)
print(study)
nb.save_results(study, "results/grid_requests")
