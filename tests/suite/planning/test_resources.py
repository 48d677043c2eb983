import pytest

from fairhc.suite.planning.batches import Batch
from fairhc.suite.planning.resources import memory_mb, runtime_minutes


@pytest.mark.parametrize("estimate", [memory_mb, runtime_minutes])
@pytest.mark.parametrize("step", ["subsample", "refine", "repair", "measure", "custom"])
def test_requests_grow_with_n_with_the_batch_and_on_retry(estimate, step):
    def asked(name, attempt=1):
        return estimate(step, Batch.parse(name), attempt)

    assert asked("bank/n256/r0-9") < asked("bank/n40000/r0-9") < asked("bank/n40000/r0-99")
    assert asked("bank/n256/r0-9", attempt=3) == 4 * asked("bank/n256/r0-9")
