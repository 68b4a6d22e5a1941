// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/downconverter.h>
#include <gnuradio/mnn/options.h>

namespace gr::mnn
{

//! The first samples of some channels, each interleaved if complex.
using channel_rows = std::vector<const float*>;

//! How some samples in a row were received.
struct receiver {
    size_t width() const { return real ? 1 : 2; }

    double time; //!< of the first sample
    double samp_rate;
    double center_freq;
    bool real;
    size_t channels = 1;
};

//! Mixes a narrow band of each channel down to a lower rate.
class band_zoom
{
public:
    //! None unless there is a band, and it is narrow enough to gain from that.
    static std::optional<band_zoom> make(const receiver& radio, const options& settings);

    //! The outputs are valid until the next call. \returns them, and their count
    std::pair<channel_rows, size_t> process(const channel_rows& channels, size_t count);

    //! How the outputs would have been received.
    const receiver& output() const { return d_output; }
    //! The input samples that its filter takes from each end.
    size_t delay() const { return d_filters[0].delay(); }

private:
    band_zoom(const receiver& radio, double offset, double span);

    bool d_real;
    std::vector<downconverter> d_filters;
    std::vector<std::vector<std::complex<float>>> d_outputs;
    receiver d_output;
};

} // namespace gr::mnn
