// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "analysis/pipeline.h"

namespace gr::mnn
{

//! Samples with one tuning and no gap, which are zoomed and handed on in segments.
class capture
{
public:
    capture(pipeline& stages,
            const receiver& radio,
            const options& settings,
            std::optional<double> frame_time);

    //! \param channels finite
    void feed(const channel_rows& channels, size_t count);
    void finish();

private:
    void take(const channel_rows& channels, size_t count);
    void hand_on(bool last);
    void decide(bool zoomed);

    pipeline& d_stages;
    receiver d_radio;
    options d_settings;
    std::optional<double> d_frame_time;
    uint64_t d_fed = 0;

    std::optional<band_zoom> d_zoom;
    //! The samples wait here until there are enough of them for the zoom to gain
    //! anything.
    std::vector<std::vector<float>> d_waiting;
    std::optional<segmenter> d_segments;
};

} // namespace gr::mnn
