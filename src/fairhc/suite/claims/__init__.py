"""The paper's claims, each judged on the rows of a run."""
