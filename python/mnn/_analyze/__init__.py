# SPDX-License-Identifier: GPL-3.0-or-later
"""The mnn_analyze command."""
