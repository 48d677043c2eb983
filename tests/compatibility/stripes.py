"""The user's own flat method that a stored config names. It fails at three clusters."""


def stripes(X, k, column):
    if k == 3:
        raise ValueError("three is too many")
    return X[:, column].argsort().argsort() * k // len(X)
