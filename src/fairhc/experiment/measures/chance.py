"""What a tree costs by chance."""


def random_over_star(n: int) -> float:
    """A pair's cluster has 2 (n + 1) / 3 points in a random binary tree, and n in the star."""
    return 2 * (n + 1) / (3 * n)
