"""The figures show the numbers that they claim to."""

import copy
import inspect
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from skrei import reports
from skrei.data import InputError
from skrei.inference import Batch, bridge, checklist, compare, load_selectivity, mse, validate


def line(figure, label):
    return next(one for one in figure.axes[0].lines if one.get_label().startswith(label))


def median(report, name):
    return report.fit.data["posterior"][name].median(("chain", "draw"))


def test_ssb_runs_past_the_catch_and_f_does_not(aged):
    for plot, name, last in ((reports.plot_ssb, "ssb", 2005), (reports.plot_fbar, "fbar", 2004)):
        figure = plot(aged.fit, aged.advice)
        assert isinstance(figure, Figure)
        assert figure.canvas.manager is None
        years, values = figure.axes[0].lines[0].get_data()
        assert years[-1] == last
        np.testing.assert_allclose(values, median(aged, name).sel(year=years), 1e-5)
        outline = figure.axes[0].collections[0].get_paths()[0].vertices
        at_end = outline[outline[:, 0] == last, 1]
        limits = aged.fit.data["posterior"][name].sel(year=last).quantile([0.025, 0.975])
        np.testing.assert_allclose([at_end.min(), at_end.max()], limits, 1e-5)
    b_lim = line(reports.plot_ssb(aged.fit, aged.advice), "Blim").get_ydata()[0]
    assert b_lim == pytest.approx(aged.advice.draws["b_lim"].median())


def test_recruits_are_set_against_the_stock_that_spawned_them(aged):
    ssb, recruits = line(reports.plot_stock_recruitment(aged.fit), "Year classes").get_data()
    np.testing.assert_allclose(ssb, median(aged, "ssb").sel(year=slice(1990, 2003)), 1e-5)
    np.testing.assert_allclose(recruits, median(aged, "recruits").sel(year=slice(1992, 2005)), 1e-5)


def test_each_corner_of_the_kobe_plot_has_its_own_probability(production):
    status = production.advice.status.set_index("name")
    quarters = ["kobe_green", "kobe_yellow", "kobe_orange", "kobe_red"]
    status.loc[quarters, "probability"] = [0.1, 0.2, 0.3, 0.4]
    axes = reports.plot_kobe(replace(production.advice, status=status.reset_index())).axes[0]
    corners = {tuple(np.round(text.get_position())): text.get_text() for text in axes.texts}
    assert corners == {(1, 0): "10%", (0, 0): "20%", (1, 1): "30%", (0, 1): "40%"}


def test_a_series_is_drawn_as_read_and_its_gaps_stay_open(aged):
    index = aged.fit.stock.indices[1]
    figure = reports.plot_observations(aged.fit, "index", index.name)
    np.testing.assert_allclose(
        line(figure, "Observed").get_ydata(), index.values.dropna().iloc[:, 0]
    )
    years, fitted = line(figure, "Fitted").get_data()
    assert list(years[np.isnan(fitted)]) == [1994, 1996, 2006]


def test_an_outlier_is_high_in_its_row_and_the_largest_residual(aged, monkeypatch):
    result = copy.copy(aged.fit)
    result.data = result.data.copy(deep=True)
    labels = result.data["residuals"]
    cell = (
        (labels["series"] == "<script>") & (labels["year"] == 1999) & (labels["age"] == 4)
    ).values
    result.data["observed_data"]["log_observation"].values[cell] += 9
    result.data["residuals"]["one_step"].values[cell] = 30
    points = line(reports.plot_observations(result, "catch_at_age", "<script>"), "Observed")
    year, row = points.get_xydata()[np.abs(points.get_ydata() - 1.54).argmin()]
    # Age 4 is the third row, and rows count downwards.
    assert (year, row) == (1999, pytest.approx(1.54))
    above = reports.plot_residuals(result, "catch_at_age", "<script>").axes[0].collections[0]
    assert list(above.get_offsets()[above.get_sizes().argmax()]) == [1999, 2]
    monkeypatch.setattr("skrei.reports._figures._observations._MANY", 10)
    image = reports.plot_residuals(result, "catch_at_age", "<script>").axes[0].images[0]
    assert image.get_array()[2, 1999 - 1990] == 30
    assert list(image.get_extent()) == [1989.5, 2004.5, 4.5, -0.5]


def test_prior_and_posterior_are_not_swapped(aged):
    prior, posterior = reports.plot_prior_posterior(aged.fit, "m_factor").axes[0].patches
    density, edges, _ = prior.get_data()
    middles, mass = np.log(edges[1:] + edges[:-1]) - np.log(2), density * np.diff(edges)
    assert prior.get_label() == "Prior"
    assert np.sqrt(mass @ middles**2) == pytest.approx(0.2, abs=0.025)
    assert posterior.get_data()[1][0] == pytest.approx(
        np.quantile(aged.fit.draws("m_factor"), 0.001)
    )
    figure = reports.plot_prior_posterior(aged.fit, "index_catchability")
    drawn = line(figure, "Posterior").get_xdata()
    np.testing.assert_allclose(drawn, median(aged, "index_catchability"), 1e-5)


def test_a_figure_with_nothing_to_show_says_why(aged):
    mesh, path = aged.advice.mesh, aged.advice.status_path
    one_effort = replace(mesh, mesh_effort=mesh.mesh_effort.query("effort == 1"))
    no_change = replace(mesh, mesh_path=mesh.mesh_path.assign(change_pct=0.0))
    no_peak = replace(aged.advice, status_path=path.assign(f_over_fmsy=np.nan))
    for figure, reason in (
        (reports.plot_mesh_effort(one_effort), "too few scenarios"),
        (reports.plot_mesh_path(no_change), "No scenario"),
        (reports.plot_kobe(no_peak), "Fmsy does not exist"),
    ):
        assert reason in figure.axes[0].texts[0].get_text()


def test_a_figure_that_the_fit_does_not_have_is_refused(aged, production):
    with pytest.raises(InputError, match="production model has no recruits"):
        reports.plot_recruitment(production.fit)
    with pytest.raises(InputError, match="m_factor"):
        reports.plot_prior_posterior(aged.fit, "m_facter")
    with pytest.raises(InputError, match="cpue"):
        reports.plot_residuals(production.fit, "index", "cpeu")
    with pytest.raises(InputError, match="no mohn table"):
        reports.plot_retrospective(aged.fit, checklist(aged.fit))


@pytest.fixture(scope="module")
def arguments(aged):
    """What any plot may ask for, by the name of its parameter."""
    batch = Batch(workers=1, progress=False)
    checks = validate(aged.fit, peels=1, self_tests=1, calibration=2, batch=batch, draws=20)
    brief = {"simulation_draws": 10, "simulation_years": 10}
    models = {"a": aged.fit, "b": aged.fit}
    return {
        "fit": aged.fit,
        "advice": aged.advice,
        "mesh": aged.advice.mesh,
        "checks": checks,
        "comparison": compare(aged.fit.stock, models, forecast_years=0, advice=False, batch=batch),
        "evaluation": mse(aged.fit, ["advice", "zero"], replicates=3, years=3, batch=batch),
        "bridge": bridge(aged.fit.stock, hindcast=False, draws=20, batch=batch, **brief),
        "quantity": "m_factor",
        "name": "index_catchability",
        "kind": "catch_at_age",
        "series": "<script>",
    }


def drawn(axes):
    """The points of each line, and how many there are of the other artists."""
    points = [np.nan_to_num(one.get_xydata()).tolist() for one in axes.lines]
    return points, len(axes.collections), len(axes.patches), len(axes.texts)


# These need a stock with samples, so tests/models/test_samples.py draws them.
OF_SAMPLES = ("plot_composition", "plot_mean_age", "plot_selectivity")
# And tests/lengths/test_results.py these.
OF_SAMPLES += ("plot_depletion", "plot_growth")
OF_TRIALS = ("plot_haul_l50", "plot_haul_retention", "plot_retention")


@pytest.mark.parametrize(
    "name",
    [name for name in reports.__all__ if name.startswith("plot_") and name not in OF_SAMPLES],
)
@pytest.mark.validation
def test_a_plot_draws_on_the_users_axes_and_leaves_the_rest(name, arguments):
    plot = getattr(reports, name)
    wanted = inspect.signature(plot).parameters
    if name in OF_TRIALS:
        trial = load_selectivity(Path(__file__).parents[1] / "trials" / "format-1.nc")
        arguments = {"fit": trial, "haul": trial.hauls.hauls.index[0]}
    given = {
        k: v
        for k, v in arguments.items()
        if k in wanted and wanted[k].default not in ("ssb", "catch")
    }
    figure = Figure(figsize=(9, 7))
    heading, grid = figure.suptitle("Mine"), figure.subplots(2, 2)

    def layout():
        places = [axes.get_position().bounds for axes in figure.axes]
        return places, list(figure.get_size_inches()), heading.get_text(), heading.get_position()

    before, own = layout(), plot(**given)
    assert plot(**given, ax=grid[1, 0]) is figure
    assert layout() == before
    assert drawn(grid[1, 0]) == drawn(own.axes[0])
    assert grid[1, 0].get_title().split() == own.get_suptitle().split()
    assert (grid[1, 0].get_legend() is None) == (own.axes[0].get_legend() is None)
    assert not any(axes.has_data() for axes in grid.flat if axes is not grid[1, 0])


def test_axes_may_be_titled_in_a_subfigure_or_of_another_plot(aged):
    figure = Figure()
    axes = figure.subfigures(1, 2)[1].subplots()
    axes.set_title("Mine")
    assert reports.plot_ssb(aged.fit, ax=axes) is figure
    assert axes.get_title() == "Mine"
    own = reports.plot_ssb(aged.fit)
    height = own.get_figheight()
    assert reports.plot_ssb(aged.fit, ax=own.axes[0]).get_figheight() == height
    with pytest.raises(InputError, match="one Matplotlib Axes"):
        reports.plot_ssb(aged.fit, ax=Figure().subplots(2))
