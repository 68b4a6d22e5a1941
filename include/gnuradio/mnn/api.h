// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

//! \defgroup mnn GNU Radio blocks

#include <gnuradio/attributes.h>

#ifdef gnuradio_mnn_EXPORTS
#define MNN_API __GR_ATTR_EXPORT
#else
#define MNN_API __GR_ATTR_IMPORT
#endif
