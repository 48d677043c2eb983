"""Draw docs/fair-ward.png, the steps of Fair Ward on made-up points.

Run it from the top of the repository: python examples/draw_fair_ward.py
"""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Polygon
from scipy.spatial import ConvexHull
from sklearn.cluster import KMeans

import fairhc

N_CLUSTERS = 3
GROUPS = {"A": ("#1b5c9e", "o"), "B": ("#d9822b", "^")}
X_RANGE = (-5.4, 5.0)
Y_RANGE = (-3.9, 5.4)
# In the tree, a bar's height in levels, and the gap after it in points.
BAR_HEIGHT = 0.75
BAR_GAP = 0.9


def made_up_points() -> tuple[np.ndarray, np.ndarray]:
    """Three blobs, with more of group B the further right a point lies."""
    rng = np.random.default_rng(3)
    blobs = np.repeat([[-2.0, -1.0], [2.0, -1.0], [0.0, 2.0]], 60, axis=0)
    X = blobs + rng.normal(scale=0.95, size=blobs.shape)
    leaning = X[:, 0] + rng.normal(scale=2.0, size=len(X))
    return X, np.where(leaning > np.median(leaning), "B", "A")


def draw_points(axes: Axes, X: np.ndarray, groups: np.ndarray, title: str, caption: str) -> None:
    for name, (colour, marker) in GROUPS.items():
        axes.scatter(*X[groups == name].T, s=15, c=colour, marker=marker, label=f"Group {name}")
    axes.set(xlim=X_RANGE, ylim=Y_RANGE, xticks=[], yticks=[], aspect="equal")
    add_words(axes, title, caption)
    axes.spines[:].set_color("#cccccc")


def draw_outlines(axes: Axes, X: np.ndarray, labels: np.ndarray) -> None:
    for label in np.unique(labels):
        members = X[labels == label]
        corners = members[ConvexHull(members).vertices]
        axes.add_patch(
            Polygon(corners, facecolor="#00000012", edgecolor="#555555", lw=0.8, zorder=0)
        )


def draw_borders(axes: Axes, model: fairhc.FairWard) -> None:
    """For each group, the lines where its cheapest cluster changes."""
    xs, ys = np.meshgrid(np.linspace(*X_RANGE, 500), np.linspace(*Y_RANGE, 500))
    grid = np.column_stack((xs.ravel(), ys.ravel()))
    for name, (colour, _) in GROUPS.items():
        labels = model.predict(grid, sensitive_features=np.full(len(grid), name), together=False)
        for label in range(N_CLUSTERS):
            inside = (labels == label).reshape(xs.shape)
            axes.contour(xs, ys, inside, levels=[0.5], colors=colour, linewidths=1.4)
    axes.scatter(
        *model.cluster_centers_.T, s=130, c="black", marker="X", ec="white", label="Centre"
    )


def draw_tree(axes: Axes, tree: fairhc.Hierarchy, groups: np.ndarray) -> None:
    """Each cluster as a bar below its parent's, with a band for each group's share."""
    mix = fairhc.cluster_shares(tree, groups)
    starts = tree.starts[mix.nodes]
    tops = tree.depths[mix.nodes].astype(float)
    for (colour, _), shares in zip(GROUPS.values(), mix.shares.T, strict=True):
        heights = BAR_HEIGHT * shares
        axes.bar(starts, heights, mix.sizes - BAR_GAP, tops, align="edge", color=colour)
        tops += heights
    axes.invert_yaxis()
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(False)
    share_of_b = mix.shares[:, 1]
    span = f"{share_of_b.min():.0%} to {share_of_b.max():.0%}"
    caption = f"Group B has {span} of all {len(mix.nodes)} clusters."
    add_words(axes, "Growing and dividing", caption)


def add_words(axes: Axes, title: str, caption: str) -> None:
    axes.set_title(title, loc="left", fontweight="bold")
    axes.set_xlabel(caption, loc="left")


def shares_of_b(groups: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return np.sort(np.bincount(labels, groups == "B") / np.bincount(labels))


def main() -> None:
    X, groups = made_up_points()
    plain = KMeans(N_CLUSTERS, n_init=10, random_state=0).fit_predict(X)
    model = fairhc.FairWard(N_CLUSTERS).fit(X, sensitive_features=groups)

    def listed(labels: np.ndarray) -> str:
        return ", ".join(f"{share:.0%}" for share in shares_of_b(groups, labels))

    figure, panels = plt.subplots(2, 2, figsize=(8.4, 8.6), layout="constrained")
    figure.get_layout_engine().set(hspace=0.06)
    unfair, priced, rounded, divided = panels.flat
    draw_points(unfair, X, groups, "Plain k-means", f"Group B has {listed(plain)} of the clusters.")
    draw_outlines(unfair, X, plain)
    draw_points(priced, X, groups, "Prices and centres", "Prices give each group its own borders.")
    draw_borders(priced, model)
    draw_points(rounded, X, groups, "Whole points", f"Group B has {listed(model.labels_)}.")
    draw_outlines(rounded, X, model.labels_)
    draw_tree(divided, model.tree_, groups)
    figure.legend(
        *priced.get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    figure.savefig("docs/fair-ward.png", dpi=100)


if __name__ == "__main__":
    main()
