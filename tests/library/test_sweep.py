from concurrent.futures import Executor, Future, ThreadPoolExecutor
from fractions import Fraction

import pytest

import certify
from certify.sweeping.grid import read_axes
from support.problems import example, solved


class Inline(Executor):
    """Does a point's work only when its result is asked for."""

    def __init__(self):
        self.futures = []

    def submit(self, function, *arguments):
        future = Future()
        future.result = lambda: function(*arguments)
        self.futures.append(future)
        return future


def test_rows_are_solves_in_order_on_any_executor():
    vary = {"algorithm": ["unbiased", "classical"], "Max-Delay": "0,5"}
    rows = list(certify.sweep(example(), vary=vary))
    assert [tuple(row.point.values()) for row in rows] == [(a, d) for a in vary["algorithm"] for d in (0, 5)]
    for row in rows:
        result = solved("best", row.point["algorithm"], int(row.point["max_delay"]))
        assert (row.epsilon, row.sigma, row.ultimate_bound) == (
            result.epsilon,
            result.sigma,
            result.ultimate_bound,
        )
    with ThreadPoolExecutor(2) as pool:
        assert list(certify.sweep(example(), vary=vary, executor=pool)) == rows
        assert pool.submit(abs, -1).result() == 1  # it is the caller's to shut down


def test_an_infeasible_or_invalid_point_is_a_row_with_its_reason():
    rows = list(certify.sweep(example(), vary={"h_min": [1, 200, 9.5]}, method="paper", executor=Inline()))
    assert [row.verdict for row in rows] == ["not-proved", "invalid", "proved"]
    assert "lambda < k·H_m" in rows[0].reason
    assert "greater than H_M" in rows[1].reason


def test_work_is_submitted_as_rows_are_taken_and_cancelled_on_closing():
    pool = Inline()
    rows = certify.sweep(
        example(), vary={"k": "0.01:1:10000", "sigma0": "1:2:10000"}, executor=pool, in_flight=3
    )
    assert next(rows).verdict == "proved"
    rows.close()
    assert [future.cancelled() for future in pool.futures] == [False, True, True]


def test_log_ranges_keep_their_ends_and_delays_stay_whole():
    axes = read_axes({"k": "1e-3:0.1:5", "max_delay": "1:4:9"})
    assert axes["k"] == [Fraction(x) for x in ("0.001", "0.00316", "0.01", "0.0316", "0.1")]
    assert axes["max_delay"] == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({}, "at least one key"),
        ({"lamda": [1]}, "the nearest is 'lambda'"),
        ({"hessian": [1]}, "h_min or h_max"),
        ({"epsilon": [1]}, "cannot be varied"),
        ({"k": "0,005"}, "ambiguous"),
        ({"k": "0:1:5"}, "must be positive"),
        ({"k": "1:2"}, "LOW:HIGH:COUNT"),
        ({"k": "1:2:1e9"}, "must be from 2 to"),
        ({"k": []}, "needs from 1"),
    ],
)
def test_bad_axes_are_refused_before_any_work(vary, message):
    with pytest.raises(certify.InputError, match=message):
        certify.sweep(example(), vary=vary)
