# SPDX-License-Identifier: GPL-3.0-or-later
import gc
import signal

import numpy
import pytest
from hypothesis import HealthCheck, seed, settings
from support import SEED

# A suite that is started in the background ignores SIGINT, and its programs would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_report_header():
    return f"MNN_SEED={SEED}"


def pytest_collection_modifyitems(items):
    for item in items:
        if hasattr(item.function, "hypothesis"):
            seed(SEED)(item.function)


@pytest.fixture
def rng():
    return numpy.random.default_rng(SEED)


@pytest.fixture(scope="session")
def application(tmp_path_factory):
    from PyQt5 import QtCore, QtWidgets

    folder = str(tmp_path_factory.mktemp("settings"))
    QtCore.QSettings.setPath(QtCore.QSettings.NativeFormat, QtCore.QSettings.UserScope, folder)
    yield QtWidgets.QApplication([])


@pytest.fixture(autouse=True)
def no_windows_left(request):
    """Python may collect a forgotten window while Qt paints it, which crashes a later test."""
    application = "application" in request.fixturenames and request.getfixturevalue("application")
    yield
    if application:
        for window in application.topLevelWidgets():
            window.hide()
        application.processEvents()
        gc.collect()
