// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/spectrogram.h"

#include <cmath>
#include <deque>

namespace gr::mnn
{

//! What each cell of a spectrogram holds while nobody transmits.
struct noise_floor {
    //! The floor of each bin in a frame, with the steady lines.
    struct frame_row {
        float operator[](ptrdiff_t bin) const
        {
            return gain * shape[bin] + rise * lines[bin];
        }

        const float* shape;
        const float* lines;
        float gain;
        float rise;
    };

    frame_row row(size_t frame) const
    {
        // A spur rises with the gain, but an offset does not fall with it.
        const float gain = gains[frame];
        return { shape.data(), lines.data(), gain, std::max(gain / usual_gain, 1.0F) };
    }

    //! The noise of a cell is its bin's shape times its frame's gain.
    std::vector<float> shape;
    std::vector<float> gains;
    //! The gains without the rises that a strong station's skirts may have caused.
    std::vector<float> quiet_gains;
    //! The usual power of the lines that are on throughout, in each bin.
    std::vector<float> lines;
    float usual_gain = 1;
    //! The bins that a filter has all but emptied.
    std::vector<bool> stopband{};
};

//! The ratio to the floor that the mean of so many \p cells of noise exceeds by chance
//! with the probability exp(-nats).
double chance_ratio(double cells, double nats);

//! Estimates the floor of one tuning, and remembers it from segment to segment.
class floor_tracker
{
public:
    /*!
     * \param unit the power of the recording that a cell of 1 stands for
     * \param fresh the share of the frames that the last call did not have
     */
    noise_floor
    update(const spectrogram& cells, double samp_rate, double unit, double fresh);

    //! The receiver's noise in each group of bins, with a median of 1 in its passband.
    struct response {
        std::vector<float> levels;
        std::vector<size_t> passband;
    };

private:
    std::vector<float> remembered(std::vector<float> quiet, double fresh);

    std::optional<response> d_response;
    std::deque<std::vector<float>> d_quiet_spectra;
    double d_fresh = 1; //!< the spectrograms' worth since the last of those
    double d_quiet_gain = HUGE_VAL;
};

} // namespace gr::mnn
