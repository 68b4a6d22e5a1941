// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/baseband.h"
#include "dsp/spectrogram.h"
#include "notch/carrier_loop.h"

#include <functional>
#include <optional>

namespace gr::mnn
{

//! Finds the tones that last through some samples, and keep their level and phase.
class lasting_tone_detector
{
public:
    //! \param length of the samples; it should suit an FFT
    lasting_tone_detector(size_t length, double samp_rate, bool real);

    /*!
     * Subtracts the tones from \p samples, and gives their loops as at the end of those.
     * \param wanted says whether to look at a frequency, in Hz
     */
    std::vector<carrier_loop> take_from(kernels::planes& samples,
                                        const std::function<bool(double)>& wanted);

private:
    std::vector<double> peaks(const std::function<bool(double)>& wanted) const;
    std::optional<carrier_loop> take(kernels::planes& samples, double frequency) const;

    double d_rate;
    spectrogram d_cells;
};

} // namespace gr::mnn
