"""Six sized assets over an hourly year, for docs/explanation/performance.md: python benchmarks/appraisal.py [CASE]"""

import sys
from pathlib import Path

from measuring import verb

case = sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[1] / "cases" / "invest.yaml"
for operation, allowed_seconds in (("foresight", 120), ("policy", 600)):
    measured = verb("appraise", case, "--with", operation)
    found = measured.found
    sizes = ", ".join(f"{path} {size:.0f}" for path, size in found["sizes"].items())
    print(
        f"{operation:9} {measured} of {allowed_seconds} s allowed; present value {found['npv']:,.0f}; {sizes}"
    )
    if found["uncertainty"]:
        print(f"          gap {found['uncertainty']['gap']:.2%}")
