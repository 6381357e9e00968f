import os
import signal

import pytest

# A plain install has no CP-SAT, so `exact` is tested without it unless a test says otherwise.
os.environ["OPTGAP_CPSAT"] = "0"
# A shell ignores SIGINT for what it starts in the background, and workers would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def own_problems(request):
    """An example is known to the tests that have it as `problem`. No test leaves one behind."""
    from support import EXAMPLE_PROBLEMS

    from optgap import registry

    before = dict(registry.problems())
    name = getattr(getattr(request.node, "callspec", None), "params", {}).get("problem")
    if isinstance(name, str) and name in EXAMPLE_PROBLEMS:
        registry.add(EXAMPLE_PROBLEMS[name])
    yield
    registry.problems().clear()
    registry.problems().update(before)
