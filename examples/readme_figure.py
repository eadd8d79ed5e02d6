"""Draw the README's figure: Arctic cod's change of mesh, as its report shows it.

skrei assess arctic-cod --out results
python examples/readme_figure.py results/fit.nc docs/figures/arctic-cod-mesh.png
"""

import sys

from skrei.inference import advise, load_fit
from skrei.reports import plot_mesh_change

if __name__ == "__main__":
    plot_mesh_change(advise(load_fit(sys.argv[1])).mesh).savefig(sys.argv[2], dpi=140)
