"""Sweeps that differ become tables of their own, and whatever is one measurement stays one table."""

import numpy as np
import pytest

from rtr.inversion import ReadingChoice, load_data
from rtr.reading import choose_table, read_tables
from tests.reading.exports import noisy, text

pytestmark = pytest.mark.filterwarnings("error")

T = np.linspace(1, 200, 40)
LOG_T = np.geomspace(0.1, 300, 40)


def decays(grids, times=(30, 45, 60, 75), sigma=0.2):
    """Return the positions, the signal and the number of the sweep, for one decay on each of the `grids`."""
    t = np.concatenate(grids)
    sweep = np.repeat(np.arange(len(grids)), [len(grid) for grid in grids])
    return t, noisy(100 * np.exp(-t / np.resize(times, len(grids))[sweep]), sigma), sweep + 1


def lengths(content):
    return [len(table.lines) for table in read_tables(content.encode())]


GRIDS = {
    "rising": [T, T, T],
    "falling": [LOG_T[::-1]] * 3,
    "unequal": [T[:25], T, T[4:]],
    "aborted": [T, T, T[:2]],
    "aborted second": [T, T[:9]],
    "up and down": [T, T[::-1], T],
    "down and up": [LOG_T[::-1], LOG_T[1:]],
    "aborted way back": [T, T[::-1], T[:6]],
    "other positions": [T, T[:-1] + 1.3, np.linspace(2, 190, 25)],
    "same shuffled list": [np.random.default_rng(1).permutation(T)] * 3,
    "each with a step back": [np.r_[T[:20], T[17:]]] * 2,
}


@pytest.mark.parametrize("head", ["", "time|signal", "a|b"])
@pytest.mark.parametrize("name", GRIDS)
def test_a_table_is_divided_where_the_positions_start_over(name, head):
    t, y, _ = decays(GRIDS[name])
    assert lengths(text(head, t, y)) == [len(grid) for grid in GRIDS[name]]


@pytest.mark.parametrize("head", ["", "Pt|Time (s)|Step time (s)|Modulus (Pa)", "n|clock|tau|A"])
def test_a_running_count_and_time_hide_no_sweeps(head):
    t, y, _ = decays([LOG_T] * 3)
    assert lengths(text(head, np.arange(120), 7.5 * np.arange(120), t, y)) == [40] * 3


@pytest.mark.parametrize("head", ["", "T (°C)|time|y", "cycle|time|y", "x0|time|y"])
@pytest.mark.parametrize("is_sorted", [False, True])
def test_a_label_tells_sweeps_apart_in_any_order_of_rows(head, is_sorted):
    t, y, sweep = decays([T] * 6)
    order = np.argsort(t, kind="stable") if is_sorted else np.arange(len(t))
    tables = read_tables(text(head, 10 * sweep[order], t[order], y[order]).encode())
    assert [set(table.values[:, 0]) for table in tables] == [{10 * k} for k in range(1, 7)]


def test_a_label_in_words_names_the_sweeps():
    t, y, sweep = decays([T, T + 0.01])
    rows = sorted(f"{a:07.2f},{b:.3f},{['dry', 'wet'][k - 1]}" for a, b, k in zip(t, y, sweep, strict=True))
    tables = read_tables("\n".join(["time,signal,sample", *rows]).encode())
    assert [table.part for table in tables] == ["dry", "wet"]
    assert choose_table(tables, "wet").lines == tuple(range(3, 82, 2))


def test_whole_positions_without_names_may_start_over():
    t, y, _ = decays([np.arange(1.0, 41)] * 2)
    assert lengths(text("", t, y, noisy(0 * t, 0.2, seed=1))) == [40, 40]


def test_cycles_are_divided_although_the_time_runs_on():
    t, y, sweep = decays([T] * 3)
    assert lengths(text("time/s|Ewe/V|cycle number", t + 200 * sweep, y, sweep)) == [40] * 3


SINGLE = {
    "steps back once": np.r_[T[:30], T[24:]],
    "a few read again": np.r_[T, T[-7:]],
    "back at the start": np.r_[T, T[0]],
    "misplaced row": np.r_[T[:20], T[1], T[20:]],
    "shuffled": np.random.default_rng(0).permutation(T),
    "both ways from the centre": np.r_[T, -T],
    "distance from the centre": np.r_[T[::-1], T],
    "each read twice": np.repeat(T, 2),
    "shifted segments": np.concatenate([LOG_T * 4**k for k in range(5)]),
}


@pytest.mark.parametrize("name", SINGLE)
def test_positions_that_do_not_start_over_are_one_table(name):
    t = SINGLE[name]
    assert lengths(text("", t, noisy(np.linspace(50, 0, len(t)) ** 2, 1))) == [len(t)]


@pytest.mark.parametrize("gain", [np.arange(40) // 14, np.arange(40) % 2])
def test_a_gain_that_steps_within_a_sweep_divides_nothing(gain):
    t, y, _ = decays([T, T])
    assert lengths(text("time|signal|range", t[:40], y[:40] + 3 * gain, gain)) == [40]
    assert lengths(text("time|signal|range", t, y, np.tile(gain, 2))) == [40, 40]


@pytest.mark.parametrize("grids", [[T] * 30, [T, T[::-1]], [LOG_T[::2], LOG_T[1::2]], [T, T, T[:3]]])
@pytest.mark.parametrize("sigma", [0, 0.01, 5])
def test_repeats_within_their_noise_are_pooled_with_a_note(grids, sigma):
    t, y, sweep = decays(grids, times=[30], sigma=sigma)
    (table,) = read_tables(text("time|y|cycle|clock", t, y, sweep, np.arange(len(t)) * 1.5).encode())
    assert f"{len(grids)} sweeps that agree" in table.notes[-1]


def test_sweeps_that_differ_by_two_standard_deviations_are_divided():
    t, y, sweep = decays([T, T], times=[30], sigma=1)
    assert lengths(text("", t, y + 2 * sweep)) == [40, 40]


def test_tables_keep_their_numbers_and_titles_when_one_is_divided():
    t, y, _ = decays([T] * 3)
    content = (text("Warm\ntime|y", t, y) + "\n" + text("Cold\ntime|y", t[:80], y[:80])).encode()
    tables = read_tables(content)
    assert [table.lines[0] for table in tables] == [3, 126, 43, 83, 166]
    assert choose_table(tables, 2) is choose_table(tables, "Cold") is tables[1]
    loaded = load_data(content, "f.txt", ReadingChoice(), "decay")
    assert [table.lines[0] for table in loaded.alike] == [3, 43, 83, 126, 166]
    assert any("2 other sweeps; --table all" in note for note in loaded.notes)


def test_short_sweeps_do_not_make_a_list_of_settings_the_default():
    t, y, _ = decays([T] * 4)
    content = text("gain|offset", np.arange(6), np.arange(6) + 0.5) + "\n" + text("time|y", t, y)
    assert choose_table(read_tables(content.encode())).names == ("time", "y")


def test_every_sweep_has_the_units_and_optics_of_the_header():
    t, y, _ = decays([LOG_T] * 3)
    content = text("Time unit: ms\nAngle: 90 deg\n\nlag|g2", t, y / 100).encode()
    data = load_data(content, "f.txt", ReadingChoice(table="3"), "light-scattering").data
    assert (data["t_label"], data["header"], data["lines"][0]) == ("lag (ms)", {"angle": 90}, 85)


def test_too_many_sweeps_are_refused(monkeypatch):
    monkeypatch.setattr("rtr.reading.files.MAX_TABLES", 3)
    with pytest.raises(ValueError, match="4 sweeps; the limit is 3"):
        lengths(text("", *decays([T] * 4)[:2]))


@pytest.mark.parametrize("name", ["Phase lag (deg)", "Delay (ns)", "Offset (mV)"])
@pytest.mark.parametrize("drive", [LOG_T[::-1], T], ids=["logarithmic", "even"])
def test_a_signal_that_is_named_like_positions_does_not_divide_one_sweep(name, drive):
    wave = noisy(np.sin(np.linspace(0, 14, 40)), 0.01)
    assert lengths(text(f"{name}|Drive (kHz)|Betrag", wave, drive, np.sin(T / 9))) == [40]


def test_the_users_positions_undo_a_division_by_another_column():
    content = text("Distance|Time|Force", noisy(np.sin(np.linspace(0, 14, 40)), 0.01), T, np.cos(T / 20))
    assert len(lengths(content)) > 1
    loaded = load_data(content.encode(), "f.txt", ReadingChoice(t_column="Time", y_column="Force"))
    assert (len(loaded.tables), loaded.data["t"]) == (1, pytest.approx(T, rel=1e-4))


def test_positions_that_start_over_divide_a_table_beside_any_rising_column():
    t, y, _ = decays([LOG_T, 1.003 * LOG_T, 0.998 * LOG_T])
    assert lengths(text("Step time (s)|Modulus (Pa)|Dose", t, y, np.cumsum(t))) == [40, 40, 40]
