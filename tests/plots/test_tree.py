import io

import matplotlib.pyplot as plt
import numpy as np
import pytest

from fairhc import FairHCError, Hierarchy, plot_tree, star
from tests.io.sample_trees import chain

# {0, 1, 2} and {3, 4} under the root.
TREE = Hierarchy([5, 5, 5, 6, 6, 7, 7, 7])


def boxes(ax):
    """(left, right, bottom, share) of each box."""
    (drawn,) = ax.collections
    extents = [path.get_extents() for path in drawn.get_paths()]
    return {
        (box.x0, box.x1, box.y0, round(float(share), 3))
        for box, share in zip(extents, drawn.get_array(), strict=True)
    }


def test_boxes_show_size_and_the_smallest_groups_share(ax):
    plot_tree(TREE, list("aabab"), order_by=range(5), ax=ax)
    assert boxes(ax) == {(0, 5, 5, 0.4), (0, 3, 1, 0.333), (3, 5, 1, 0.5)}
    assert ax.collections[0].norm([0, 0.4, 1]).tolist() == [0, 0.5, 1]


def test_choosing_the_group_and_the_order(ax):
    plot_tree(TREE, list("aabab"), group="a", order_by=[9, 9, 9, 1, 1], colorbar=False, ax=ax)
    assert boxes(ax) == {(0, 5, 5, 0.6), (2, 5, 1, 0.667), (0, 2, 1, 0.5)}
    assert ax.figure.axes == [ax]


def test_a_deep_chain_is_drawn(ax):
    plot_tree(chain(20_000), np.arange(20_000) % 3, ax=ax)
    ax.figure.savefig(io.BytesIO(), format="pdf")
    assert len(ax.collections[0].get_paths()) == 19_999


@pytest.mark.parametrize("colors", [["a"], ["a", "a"], ["$\\x$", "b"]])
def test_tiny_trees_and_odd_labels_get_a_figure_of_their_own(colors):
    figure = plot_tree(star(len(colors)), colors).figure
    figure.savefig(io.BytesIO())
    assert len(figure.axes) == 2
    plt.close(figure)


@pytest.mark.parametrize(
    ("options", "expected"), [({"group": "c"}, "Choose from"), ({"order_by": [1]}, "5 finite")]
)
def test_bad_options(ax, options, expected):
    with pytest.raises(FairHCError, match=expected):
        plot_tree(TREE, list("aabab"), ax=ax, **options)
