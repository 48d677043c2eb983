import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fairhc.errors import FairHCError
from fairhc.io.datasets import load_dataset
from fairhc.suite.jobs import graph
from fairhc.suite.planning.batches import Batch, SampleSpec
from fairhc.suite.steps.sampling import color_quotas
from fairhc.suite.storage.batch_files import read_samples
from fairhc.suite.storage.layout import Layout
from tests.suite.pipeline import make, start


@pytest.fixture
def draw(tmp_path):
    started = start(tmp_path, {"name": "s", "kind": "grid", "n": 8, "h": 4})

    def draw(name):
        make(started, lambda run: graph.subsample(run, name))
        return read_samples(Layout(str(tmp_path)), Batch.parse(name))

    return draw


@given(st.lists(st.integers(1, 500), min_size=2, max_size=5), st.data())
def test_quotas_add_up_keep_every_colour_and_stay_in_proportion(counts, data):
    n = data.draw(st.integers(len(counts), sum(counts)))
    quotas = np.array(color_quotas(SampleSpec("d", n), counts, counts))
    exact = n * np.array(counts) / sum(counts)
    assert quotas.sum() == n
    assert ((quotas >= 1) & (quotas <= counts)).all()
    assert np.abs(quotas - exact).max() < 1 + (exact < 1).sum()


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (SampleSpec("d", 40, (1, 1)), "needs 20 rows of 'red', and there are 10"),
        (SampleSpec("d", 40, (1, 1, 2)), "has 3 parts, but the data has 2 colours"),
        (SampleSpec("d", 1), "too many for n = 1"),
    ],
)
def test_impossible_quotas_are_refused(spec, message):
    with pytest.raises(FairHCError, match=message):
        color_quotas(spec, ["blue", "red"], [90, 10])


def test_a_sample_is_distinct_rows_of_the_table_at_the_stated_ratio(draw):
    table = load_dataset("diabetes")
    first, second = draw("diabetes/n64+ratio1_7/r0-1")
    assert np.array_equal(first.X, table.X[first.rows])
    assert np.array_equal(first.colors, table.colors[first.rows])
    assert len(set(first.rows)) == 64
    rarer = min(first.labels, key=list(table.colors).count)
    assert list(first.colors).count(rarer) == 8
    assert set(first.rows) != set(second.rows)


@pytest.mark.parametrize("sample", ["diabetes/n50", "synthetic/n50+p0.5_0.5+draws3"])
def test_a_replicate_is_the_same_in_any_batch(draw, sample):
    assert draw(f"{sample}/r0-3")[2].sha256 == draw(f"{sample}/r2-2")[0].sha256


def test_synthetic_colours_follow_their_probabilities(draw):
    (sample,) = draw("synthetic/n500+p0.2_0.8+draws100/r0-0")
    assert sample.draws.mean() == pytest.approx(0.8, abs=0.01)
    assert len(np.unique(sample.draws, axis=0)) == 100
