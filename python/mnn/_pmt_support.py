# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's `pmt.to_python` refuses any message with a u64 vector, as `tracks` has."""

import numpy as np
import pmt
from pmt import pmt_to_python


def teach_pmt_u64vectors() -> None:
    """Add the missing conversion; those that exist stay as they are."""
    conversions = getattr(pmt_to_python, "uvector_mappings", {})
    conversions.setdefault(pmt.is_u64vector, (pmt.u64vector_elements, np.dtype(np.uint64)))
