import contextlib
import importlib.util
import os
import signal
from pathlib import Path

import matplotlib
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
matplotlib.use("agg")  # no windows, on a machine that has a screen
# A shell's background job ignores Ctrl-C, and so would the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Skips a test that failed for want of calamine, where it is absent: Wine cannot load it."""
    report = yield
    if report.failed and "needs the 'xlsx' extra" in report.longreprtext.replace("\\", ""):
        if not importlib.util.find_spec("python_calamine"):
            report.outcome = "skipped"
            report.longrepr = str(item.path), item.location[1] + 1, "needs python-calamine"
    return report


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's benchmark files beside the checkout; skips without it."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("../shared is absent")
    return folder


@pytest.fixture(scope="session")
def links(tmp_path_factory):
    """Skips where no symbolic link can be made: under Wine, and for most users of Windows."""
    link = tmp_path_factory.mktemp("links") / "link"
    with contextlib.suppress(OSError):
        link.symlink_to(__file__)
    if not os.path.islink(link):
        pytest.skip("needs symbolic links")


@pytest.fixture
def processes_at_once(monkeypatch):
    """Even a brief run starts new interpreters, where there are no forks."""
    monkeypatch.setattr("nuptial.framework.parallel.process_team.START_SECONDS", 0)


@pytest.fixture
def own_registry(monkeypatch):
    """Registrations that end with the test."""
    from nuptial.framework import registry

    known = {kind: {e.name: e for e in registry.entries(kind)} for kind in registry.KINDS}
    monkeypatch.setattr(registry, "_entries", known)
