"""The q-values of a fleet that wanders faintly."""

import pickle

import dask.array as da
import numpy as np
import pytest
from scipy.stats import t as student

from ruptures_rccat import RobustWindow, distributed
from ruptures_rccat._background import spectra_of
from ruptures_rccat._many.frame import adjusted
from ruptures_rccat._many.wander import _with_steps


def fleet(count, walk, size, stepped):
    rng = np.random.default_rng(0)
    x = rng.standard_t(4, (400, count)) + walk * rng.normal(size=(400, count)).cumsum(axis=0)
    x[200:, :stepped] += size
    return x


@pytest.mark.slow
def test_faint_walks_give_few_false_discoveries_and_keep_their_steps():
    frame = RobustWindow().report_each(fleet(300, 0.045, 3, 60)).to_frame()
    true, sure = (frame["key"] < 60) & (abs(frame["index"] - 200) < 10), frame["q_value"] <= 0.05
    assert (~true & (adjusted(frame["p_value"].to_numpy(), 300) <= 0.05)).sum() > 8
    assert (~true & sure).sum() <= 6  # At a true 5%, more has a chance of 3%.
    assert (true & sure).sum() >= 54
    assert (frame["q_value"] >= frame["p_value"]).all()


def test_faint_steps_in_a_fleet_that_does_not_wander_keep_their_own_p_values():
    frame = RobustWindow().report_each(fleet(60, 0, 0.7, 40)).to_frame()
    assert len(frame) > 20
    assert frame["q_value"].tolist() == pytest.approx(adjusted(frame["p_value"].to_numpy(), 60))


def test_units_storage_and_dask_change_no_q_value():
    x = np.c_[fleet(50, 0.05, 3, 3), np.ones((400, 3))]
    x[::7, 5] = np.nan
    reports = RobustWindow().report_each(x)
    q, p = reports.to_frame()[["q_value", "p_value"]].to_numpy().T
    assert q != pytest.approx(adjusted(p, 53))
    for frame in (
        RobustWindow().report_each(1e200 * (1e3 - x)).to_frame(),
        pickle.loads(pickle.dumps(reports)).to_frame(),
        distributed.changes(RobustWindow(), da.from_array(x, chunks=(400, 20))),
    ):
        assert frame["q_value"].tolist() == pytest.approx(q, rel=1e-2)


def test_the_chance_of_a_step_is_that_of_generalised_least_squares(z):
    basis, shapes = spectra_of(40), 1.0 * (np.arange(40) >= [[12], [30]])
    y, design = z[:40] + [2, -3] @ shapes, np.c_[shapes.T, np.ones(40)]
    chances = _with_steps(basis, y @ basis.cosines, shapes @ basis.cosines)[1]
    for k in 0, 7:
        inverse = np.linalg.inv(basis.cosines / basis.precision[:, k] @ basis.cosines.T + 1)
        covariance = np.linalg.inv(design.T @ inverse @ design)
        sizes = covariance @ design.T @ inverse @ y
        rest = y - design @ sizes
        ratios = sizes / np.sqrt(covariance.diagonal() * (rest @ inverse @ rest) / 37)
        assert chances[:, k] == pytest.approx(1 - np.exp(-39 * student.sf(abs(ratios[:2]), 37)))
