from ._draws import collapse_probability as collapse_probability
from ._draws import draw as draw
from ._draws import draw_composition as draw_composition
from ._draws import draw_slope as draw_slope
from ._draws import interval as interval
from ._posterior import Posterior as Posterior
from ._posterior import sample as sample
