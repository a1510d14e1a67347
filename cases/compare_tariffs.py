"""A business tariff on one meter, against household tariffs on a meter for each home.

Usage: python compare_tariffs.py [CASE]
"""

import sys

import neighbourhood as nb
from neighbourhood import examples

case = nb.load_case(sys.argv[1] if len(sys.argv) > 1 else examples.folder() / "main.yaml")
print(nb.compare_tariffs(case, ["elvia-business"]))
study = nb.compare_tariffs(
    case,
    ["elvia-household+stromstotte", "elvia-household+norgespris"],
    metering="separate",
    homes=2,  # of each group; more give a truer peak, and take longer
    common=["batteries.shared"],
)
print(study)
nb.save_results(study, "results/compare_tariffs")
