import math
from fractions import Fraction

import pytest

from certify.common.plotting import decades, figure_of, label_decades


@pytest.mark.parametrize(("low", "high"), [(-4.9, -3.1), (-4.2, -3.9), (-700.01, -700), (0.2, 0.9)])
def test_a_narrow_range_gets_round_labels_in_their_true_places(low, high):
    with figure_of() as figure:
        axes = figure.subplots()
    axes.set_ylim(low, high)
    label_decades(axes.yaxis)
    labels = [label.get_text() for label in axes.get_yticklabels()]
    assert len(labels) >= 3
    assert axes.get_ylim() == (low, high)
    for place, label in zip(axes.get_yticks(), labels, strict=True):
        assert math.isclose(decades(Fraction(label)), place, abs_tol=1e-9)
        assert len(label.partition("e")[0].replace(".", "").strip("0")) <= 3
