// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/planes.h"

#include <array>
#include <vector>

namespace gr::mnn
{

/*!
 * Takes clicks out of samples, and can put them back. They would hide weak lines, and
 * where they repeat, as what is left of a keyed line's edges does, they are a comb.
 */
class blanker
{
public:
    //! \param frame a click is far shorter than this
    blanker(kernels::planes& samples, size_t frame);

    bool any() const { return !d_clicks.empty(); }
    void restore();

private:
    static constexpr size_t block = 16;
    struct click {
        size_t first;
        std::array<float, block> re;
        std::array<float, block> im;
    };

    void blank(size_t first);

    kernels::planes& d_samples;
    std::vector<click> d_clicks;
};

} // namespace gr::mnn
