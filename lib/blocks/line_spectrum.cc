// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/estimating_block.h"
#include "estimator/checks.h"
#include "estimator/synthesis.h"

#include <gnuradio/mnn/line_spectrum.h>

namespace gr::mnn
{
namespace
{

class line_spectrum_impl : public estimating_block<line_spectrum>
{
public:
    line_spectrum_impl(size_t vlen, bool real, const block_settings& settings)
        : sync_block(
              "mnn_line_spectrum", stream_of(vlen, real), stream_of(vlen, real, 0)),
          estimating_block(settings, vlen, { "keep_up" }),
          d_model(vlen)
    {
    }

    int work(int available,
             gr_vector_const_void_star& input,
             gr_vector_void_star& output) override
    {
        const int items = items_to_take(available);
        d_residual = output.empty() ? nullptr : static_cast<float*>(output[0]);
        if (d_residual != nullptr)
            std::copy_n(static_cast<const float*>(input[0]),
                        items * d_model.size() * floats_per_sample(),
                        d_residual);
        estimate(input[0], available);
        return items;
    }

private:
    void on_frame(const frame_report& report) override
    {
        if (d_residual == nullptr)
            return;
        d_model.assign(report.result);
        d_model.subtract_from(d_residual +
                              (report.offset - nitems_read(0) * d_model.size()) *
                                  floats_per_sample());
    }

    synthesis d_model;
    float* d_residual = nullptr; //!< this call's output, if it is connected
};

} // namespace

line_spectrum::sptr line_spectrum::make(long long vlen,
                                        double samp_rate,
                                        double center_freq,
                                        bool real_input,
                                        const options& settings,
                                        bool report_empty,
                                        const std::string& tags,
                                        bool keep_up)
{
    block_settings all(samp_rate, center_freq, real_input, report_empty, tags, settings);
    all.frames.hop = all.frames.frame_len = checked_frame_len("vlen", vlen);
    all.keep_up = keep_up;
    return gnuradio::make_block_sptr<line_spectrum_impl>(
        all.frames.frame_len, real_input, all);
}

} // namespace gr::mnn
