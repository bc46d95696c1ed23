"""Automatic effort, against decoders whose time grows fourfold from no effort to the default."""

import pytest
from gnuradio import rateless
from gnuradio.rateless._link.receiving.effort_control import EffortControl

from virtual_link import new_sender


def efforts(control, default_load, seconds=20, burst_s=0.005, start_s=0):
    """With the fullest that a queue of 0.15 s has been."""
    busy_s, queued_s, fullest = start_s, 0.0, 0.0
    for n in range(round(seconds / burst_s)):
        control.follow(start_s + n * burst_s, busy_s, queued_s / 0.15)
        queued_s += burst_s * default_load * 16 ** (control.effort - 0.5)
        worked_s = min(queued_s, burst_s)
        busy_s, queued_s = busy_s + worked_s, queued_s - worked_s
        fullest = max(fullest, queued_s / 0.15)
    return control.effort, fullest


@pytest.mark.parametrize(
    ("load", "least", "most"), [(0.02, 1, 1), (0.5, 0.5, 0.5), (1.5, 0.18, 0.32), (3, 0, 0.07)]
)
def test_it_settles_where_the_decoders_keep_up(load, least, most):
    effort, fullest = efforts(EffortControl("auto", live=False), load)
    assert least <= effort <= most
    assert fullest < 1


def test_it_is_hurried_from_an_overload_until_there_is_time_to_spare():
    control, hurried = EffortControl("auto", live=True), []
    for phase, load in enumerate([0.6, 3, 0.6, 0.1]):
        efforts(control, load, start_s=20 * phase)
        hurried.append(control.request.small_constellation)
    assert hurried == [False, True, True, False]


@pytest.mark.parametrize(("receivers", "effort"), [(1, 0), (0, 0.5)])
def test_an_overload_does_not_make_a_files_broadcast_need_more(receivers, effort, source):
    burst, _ = new_sender("qpsk", 2, path=source(1000), receivers=receivers).next_burst(0)
    efforts(control := EffortControl("auto", live=True), 10)
    assert control.effort_for(burst) == effort
    assert EffortControl(0.2, live=True).effort_for(burst) == 0.2


def test_it_is_the_default_only_for_a_live_source():
    assert efforts(EffortControl(None, live=True), 2)[0] < 0.3
    assert efforts(EffortControl(None, live=False), 2)[0] == 0.5
    assert efforts(EffortControl(0.33, live=True), 2)[0] == 0.33


@pytest.mark.parametrize("effort", ["fast", 1.5])
def test_another_effort_is_refused(effort):
    with pytest.raises(ValueError, match="effort"):
        rateless.receiver(feedback="", effort=effort)
