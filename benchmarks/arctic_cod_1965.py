"""Print the table of docs/papers.md that sets the posterior beside the 1965 conclusions.

skrei assess arctic-cod --seed 1 --out cod && python benchmarks/arctic_cod_1965.py cod/fit.nc
"""

import argparse

import numpy as np

from skrei.data import published_table
from skrei.inference import load_fit, mesh_scenarios
from skrei.models.classical import YieldPerRecruit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("fit", help="the fit.nc of arctic-cod")
    fit = load_fit(parser.parse_args().fit)
    growth, published = fit.stock.growth, published_table("cod-mesh-gains").reset_index()
    m, f = fit.draws("natural_mortality")[:, -1].mean(axis=1), fit.draws("fbar")[:, -1]
    knife_edge = YieldPerRecruit(natural_mortality=m, k=growth.k, l_infinity=growth.l_infinity)

    def show(change, printed, after, before, row):
        formula = np.median(100 * after / before - 100)
        median, low, high = (row[f"long_term_pct{end}"] for end in ("", "_low", "_high"))
        posterior = f"{median:.0f} ({low:z.0f} to {high:.0f}) | {row['p_gain']:.2f}"
        print(f"| {change} | {printed} | {formula:.0f} | {posterior} |")

    print(fit, f"M {np.median(m):.2f}, F {np.median(f):.2f}, F/M {np.median(f / m):.1f}", sep="\n")
    print("| change | 1965 | its formula at the posterior's M and F | posterior | P(gain) |")
    print("|---|---|---|---|---|")
    scenarios = mesh_scenarios(fit, effort=0.5)
    half = scenarios.effort_change.iloc[0]
    show("half the effort", "about 10", knife_edge.catch(f / 2, 44), knife_edge.catch(f, 44), half)
    for now in (34, 44):
        ranges = published.set_index("length_cm").filter(like=f"from_{now}").dropna().sort_index()
        mesh = mesh_scenarios(fit, present={"l50": now}, l50=ranges.index.tolist())
        for _, row in mesh.mesh_change.iterrows():
            printed = "{:.0f}-{:.0f}".format(*ranges.loc[row["l50"]])
            catches = knife_edge.catch(f, row["l50"]), knife_edge.catch(f, now)
            show(f"L50 from {now} to {row['l50']:.0f} cm", printed, *catches, row)
    print(f"\nBeyond Fcrash at present: {half['share_collapsed']:.0%} of draws. Median F at age:")
    recent = np.median(fit.draws("fishing_mortality")[:, :, -3:].mean(axis=2), axis=0)
    for fleet, at_age in zip(fit.fleets, recent, strict=True):
        print(fleet, dict(zip(fit.stock.ages, at_age.round(2).tolist(), strict=True)))
    print(mesh.mesh_by_fleet[["l50", "fleet", "immediate_pct", "long_term_pct"]].round(0))


if __name__ == "__main__":
    main()
