import os
import tempfile

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.configuration import set_hypothesis_home_dir
from support import has_kernel, need

set_hypothesis_home_dir(os.path.join(tempfile.gettempdir(), f"tdcr-hypothesis-{os.getuid()}"))
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """For `-n auto`. Node tests mostly wait, so there are more workers than cores."""
    if config.option.capture == "no":
        return 0  # a worker's output is never shown
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(2 * cores, 12)


@pytest.fixture(params=["compiled", "numpy"])
def backend(request):
    if request.param == "compiled":
        need("kernel", has_kernel(), "the kernel is not built: there is no C compiler")
    return request.param
