// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "signals/source.h"

namespace gr::mnn
{

enum class relation {
    none,
    part,    //!< of the transmission, which is measured with it
    splatter //!< what the transmitter or the receiver adds to it
};

//! Whether a box that belongs with a stronger one is more than its splatter.
bool is_comparable(const box& weak, const box& strong);

//! What a source is to one with more energy.
relation relation_of(const source& weak, const source& strong);

//! Whether one is a line or a fragment, and the other a stronger line that it is on with.
bool may_be_sideband(const source& weak, const source& carrier);

//! Whether two boxes or marks are mirror images about a carrier.
bool are_sidebands(const box& a, const box& carrier, const box& b, bool real);

//! Whether a line is the mirror image of a far stronger one.
bool is_image(const source& weak, const source& strong, double center_freq);

} // namespace gr::mnn
