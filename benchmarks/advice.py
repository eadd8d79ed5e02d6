"""Time ``skrei advise`` and a large harvest-rule simulation on Northeast Arctic haddock.

    python benchmarks/advice.py [FIT]

Without a fit.nc, the haddock in ../shared (or $SKREI_SHARED) is fitted first. Each figure is that
of a whole process, imports and loading included. The exit status is 1 if a limit is passed.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from measuring import SKREI, STOCKS, measure

RULES = """
import sys
from skrei.inference import load_fit, simulate_rules
from skrei.models.deterministic import capped_change, constant_catch, constant_f, ices_rule

fit = load_fit(sys.argv[1])
catch = fit.summary()["catch"].median()
rules = {}
for f in (0.1, 0.2, 0.3, 0.4, 0.5):
    rules[f"F {f}"] = constant_f(f)
    rules[f"catch {f}"] = constant_catch(4 * f * catch)
    rules[f"ICES {f}"] = ices_rule(f)
    rules[f"capped {f}"] = capped_change(ices_rule(f), 0.2)
simulate_rules(fit, rules, rule_draws=2000, rule_years=100)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fit", nargs="?", help="a fit.nc to use in place of fitting the haddock")
    fit = parser.parse_args().fit
    with tempfile.TemporaryDirectory() as folder:
        if fit is None:
            haddock = STOCKS / "northeast-arctic-haddock"
            measure([*SKREI, "assess", str(haddock), "--seed", "1", "--out", folder])
            fit = str(Path(folder) / "fit.nc")
        advice, _ = measure([*SKREI, "advise", fit, "--out", str(Path(folder) / "advice")])
        rules, memory = measure([sys.executable, "-c", RULES, fit])
    results = [
        ("skrei advise", advice, 15, "s"),
        ("2,000 draws x 100 years x 20 rules", rules, 10, "s"),
        ("their peak memory", memory, 1, "GB"),
    ]
    for name, value, limit, unit in results:
        print(f"{name:<36}{value:6.2f} {unit} (limit {limit})")
    sys.exit(any(value > limit for _, value, limit, _ in results))


if __name__ == "__main__":
    main()
