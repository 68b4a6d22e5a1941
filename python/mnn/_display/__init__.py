# SPDX-License-Identifier: GPL-3.0-or-later
"""The Qt display. Only its widget module imports Qt."""
