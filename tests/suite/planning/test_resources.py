import pytest

from fairhc.methods.table import TABLE
from fairhc.suite.planning.batches import Batch
from fairhc.suite.planning.methods import methods_of
from fairhc.suite.planning.resources import SAMPLING, measuring, memory_mb, runtime_minutes

BATCH = Batch.parse("bank/n256/r0-9")
GUEST = methods_of({"custom_methods": {"mine": {"function": "a.py:f", "options": {}}}})["mine"]


@pytest.mark.parametrize("estimate", [memory_mb, runtime_minutes])
@pytest.mark.parametrize(
    "work", [SAMPLING, TABLE["refine"], TABLE["repair"], measuring(BATCH), GUEST]
)
def test_requests_grow_with_n_with_the_batch_and_on_retry(estimate, work):
    def asked(name, attempt=1):
        return estimate(work, Batch.parse(name), attempt)

    assert asked("bank/n256/r0-9") < asked("bank/n40000/r0-9") < asked("bank/n40000/r0-99")
    assert asked("bank/n256/r0-9", attempt=3) == 4 * asked("bank/n256/r0-9")
