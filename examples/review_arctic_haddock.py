"""Fit Arctic haddock, run the checks that a review panel asks for, and write the report.

python examples/review_arctic_haddock.py [--quick]
"""

import sys

from skrei.data import load_stock
from skrei.inference import advise, checklist, cross_validate, fit, retrospective, self_test
from skrei.models import build_model
from skrei.reports import write_report


def main() -> None:
    result = fit(build_model(load_stock("arctic-haddock")), quick="--quick" in sys.argv)
    checks = checklist(
        result,
        cross_validation=cross_validate(result),
        retrospective=retrospective(result, peels=3),
        self_test=self_test(result, runs=4),
    )
    for check in checks.results:
        print(f"{check.status:8}{check.name}. {check.finding}")
    print(write_report(result, advise(result), "haddock", checks=checks))


if __name__ == "__main__":
    main()
