// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/lines_input.h"
#include "blocks/messages.h"
#include "estimator/checks.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/mnn/line_to_stream.h>

#include <atomic>
#include <deque>

namespace gr::mnn
{
namespace
{

// If nothing reads the outputs, the oldest of so many items are dropped.
constexpr size_t most_waiting = 1 << 20;

class line_to_stream_impl : public lines_input<line_to_stream>
{
public:
    line_to_stream_impl()
        : sync_block("mnn_line_to_stream",
                     io_signature::make(0, 0, 0),
                     io_signature::make(1, 2, sizeof(float)))
    {
    }

    void set_reference(std::optional<double> hz) override
    {
        d_reference = hz ? checked("reference", *hz, center_freqs) : NAN;
    }
    void set_max_offset(double hz) override
    {
        d_max_offset = checked("max_offset", hz, { 0, center_freqs.high });
    }
    void set_pick(const std::string& pick) override
    {
        if (pick != "strongest" && pick != "nearest")
            refuse("pick", text_of(pick), R"("strongest" or "nearest")");
        d_nearest = pick == "nearest";
    }

    int work(int room,
             gr_vector_const_void_star& /*input*/,
             gr_vector_void_star& output) override
    {
        int made = 0;
        for (; made < room && !d_waiting.empty(); ++made, d_waiting.pop_front())
            for (size_t port = 0; port < output.size(); ++port)
                static_cast<float*>(output[port])[made] = d_waiting.front()[port];
        return made;
    }

private:
    void on_lines(const pmt::pmt_t& message) override
    {
        const spectrum found = decode(message).result;
        const double given = d_reference;
        const double reference = std::isnan(given) ? found.center_freq : given;
        const double most = d_max_offset > 0 ? d_max_offset.load() : HUGE_VAL;
        double best = -HUGE_VAL;
        float level = no_level_db;
        for (const auto& [frequency, amplitude] : found.lines()) {
            const double offset = frequency - reference;
            const double merit = d_nearest ? -std::abs(offset) : std::abs(amplitude);
            if (std::abs(offset) > most || merit <= best)
                continue;
            best = merit;
            d_offset = static_cast<float>(std::clamp(offset, -1e38, 1e38));
            level = static_cast<float>(
                20 * std::log10(std::clamp(std::abs(amplitude), 1e-300, 1e300)));
        }
        if (d_waiting.size() == most_waiting)
            d_waiting.pop_front();
        d_waiting.push_back({ d_offset, level });
    }

    std::atomic<double> d_reference = NAN; //!< NaN for the centre
    std::atomic<double> d_max_offset = 0;
    std::atomic<bool> d_nearest = false;
    float d_offset = 0;
    std::deque<std::array<float, 2>> d_waiting; //!< the handler and work share a thread
};

} // namespace

line_to_stream::sptr line_to_stream::make(std::optional<double> reference,
                                          double max_offset,
                                          const std::string& pick)
{
    auto block = gnuradio::make_block_sptr<line_to_stream_impl>();
    block->set_reference(reference);
    block->set_max_offset(max_offset);
    block->set_pick(pick);
    return block;
}

} // namespace gr::mnn
