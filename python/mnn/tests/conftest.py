# SPDX-License-Identifier: GPL-3.0-or-later
import numpy
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return numpy.random.default_rng(1)


@pytest.fixture(scope="session")
def application(tmp_path_factory):
    from PyQt5 import QtCore, QtWidgets

    folder = str(tmp_path_factory.mktemp("settings"))
    QtCore.QSettings.setPath(QtCore.QSettings.NativeFormat, QtCore.QSettings.UserScope, folder)
    yield QtWidgets.QApplication([])
