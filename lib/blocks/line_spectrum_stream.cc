// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/estimating_block.h"

#include <gnuradio/mnn/line_spectrum_stream.h>

namespace gr::mnn
{
namespace
{

class line_spectrum_stream_impl : public estimating_block<line_spectrum_stream>
{
public:
    explicit line_spectrum_stream_impl(const block_settings& settings)
        : sync_block("mnn_line_spectrum_stream",
                     stream_of(1, settings.frames.real),
                     io_signature::make(0, 0, 0)),
          estimating_block(
              settings, 1, { "frame_len", "frame_time", "hop", "keep_up", "average" })
    {
    }

    int work(int available,
             gr_vector_const_void_star& input,
             gr_vector_void_star& /*output*/) override
    {
        estimate(input[0], available);
        return items_to_take(available);
    }
};

} // namespace

line_spectrum_stream::sptr line_spectrum_stream::make(long long frame_len,
                                                      std::optional<long long> hop,
                                                      double samp_rate,
                                                      double center_freq,
                                                      bool real_input,
                                                      const options& settings,
                                                      bool report_empty,
                                                      const std::string& tags,
                                                      bool keep_up,
                                                      long long average,
                                                      std::optional<double> frame_time)
{
    block_settings all(samp_rate, center_freq, real_input, report_empty, tags, settings);
    all.set(frame_time ? "frame_time" : "frame_len",
            frame_time.value_or(static_cast<double>(frame_len)));
    all.set("hop", value_of(hop));
    all.set("average", static_cast<double>(average));
    all.keep_up = keep_up;
    return gnuradio::make_block_sptr<line_spectrum_stream_impl>(all);
}

} // namespace gr::mnn
