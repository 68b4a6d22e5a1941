# SPDX-License-Identifier: GPL-3.0-or-later
"""Readers of recordings. `opening.open_recording` picks one."""
