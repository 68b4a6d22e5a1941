// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/upstream.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/blocks/selector.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/filter/freq_xlating_fir_filter.h>
#include <gnuradio/mnn/zoom.h>

#include <cmath>
#include <optional>
#include <thread>

namespace gr::mnn
{
namespace
{

bool named(const gr::block& block, std::initializer_list<const char*> parts)
{
    const std::string name = block.name();
    return std::any_of(parts.begin(), parts.end(), [&](const char* part) {
        return name.find(part) != std::string::npos;
    });
}

int inputs_of(const gr::block& block)
{
    return block.detail() ? block.detail()->ninputs() : 0;
}

block_sptr feeder(const gr::block& block, int input)
{
    return block.detail()->input(input)->buffer()->link();
}

//! Whether a block's samples come from an oscillator or the like, which has no tags.
bool generated(block_sptr block)
{
    while (inputs_of(*block) > 0)
        block = feeder(*block, 0);
    return named(*block, { "sig_source", "noise_source", "null_source" });
}

int radio_input(const gr::block& block)
{
    if (const auto* selector = dynamic_cast<const gr::blocks::selector*>(&block))
        return std::clamp(selector->input_index(), 0, inputs_of(block) - 1);
    for (int input = 0; input < inputs_of(block); ++input)
        if (inputs_of(block) == 1 || !generated(feeder(block, input)))
            return input;
    return 0;
}

//! Only these are believed to change neither the rate nor the centre. Missing one costs
//! nothing but that the user's own settings win behind it.
bool passes_on(const gr::block& block)
{
    return named(block,
                 { "throttle",
                   "copy",
                   "head",
                   "delay",
                   "selector",
                   "mute",
                   "tag_gate",
                   "stream_to_vector",
                   "vector_to_stream",
                   "multiply_const",
                   "add_",
                   "agc",
                   "dc_blocker",
                   "interleaved",
                   "float_to_complex",
                   "mnn_tone_canceller",
                   "mnn_auto_notch" });
}

//! ZeroMQ's sources pass on tags that have been through another flowgraph.
bool relays(const gr::block& source)
{
    return named(source, { "pull_source", "sub_source", "req_source" });
}

template <typename... Filter>
std::optional<double> shift_of(const gr::block& block)
{
    std::optional<double> shift;
    const auto ask = [&](const auto* filter) {
        if (filter != nullptr)
            shift = filter->center_freq();
    };
    (ask(dynamic_cast<const Filter*>(&block)), ...);
    return shift;
}

void add_translation(const gr::block& block,
                     const std::map<std::string, double>& shifts,
                     upstream& path)
{
    using namespace gr::filter;
    if (const auto shift = shift_of<freq_xlating_fir_filter_ccc,
                                    freq_xlating_fir_filter_ccf,
                                    freq_xlating_fir_filter_fcc,
                                    freq_xlating_fir_filter_fcf,
                                    freq_xlating_fir_filter_scc,
                                    freq_xlating_fir_filter_scf>(block)) {
        // The filter may have moved again since the samples that are being read.
        const auto tagged = shifts.find(block.alias());
        const double hz = tagged != shifts.end() ? tagged->second : *shift;
        path.filters[block.alias()] = hz;
        path.shift += hz;
        return;
    }
    if (named(block, { "demod", "freqdet", "complex_to_mag", "complex_to_arg" }))
        path.demodulated = true;
    const bool keeps_center =
        passes_on(block) ||
        named(
            block,
            { "fir_", "fft_filter", "iir_", "resampler", "keep_", "repeat", "squelch" });
    if (!keeps_center)
        path.hides_center = block.name();
}

/*!
 * The items that a block writes for each that it reads. What it states is used where its
 * counts bear that out, as they give the ratio only roughly.
 */
std::optional<double> ratio_of(gr::block& block, int input)
{
    const double stated = block.relative_rate();
    if (passes_on(block))
        return stated;
    // A block counts what it has read a moment before what it has written.
    double read = 0;
    double written = 0;
    for (int attempt = 0; attempt < 3; ++attempt) {
        const auto out = static_cast<double>(block.nitems_written(0));
        const auto in = static_cast<double>(block.nitems_read(input));
        if (read == 0 || out * read > written * in) {
            read = in;
            written = out;
        }
        if (written > stated * read / 1.5 && written < stated * read * 1.5)
            return stated;
        std::this_thread::yield();
    }
    if (read == 0 || written == 0)
        return std::nullopt;
    // A whole factor is believed if the counts allow that one and no other.
    const double more = std::max(read, written);
    const double fewer = std::min(read, written);
    const double factor = std::round(more / fewer);
    if (std::abs(more - factor * fewer) > factor || fewer < 4 * factor)
        return std::nullopt;
    return written < read ? 1 / factor : factor;
}

} // namespace

upstream look_upstream(const gr::block& reader,
                       bool real_input,
                       const pmt::pmt_t& origin,
                       const std::map<std::string, double>& shifts)
{
    upstream path;
    if (inputs_of(reader) == 0)
        return path;
    const std::string tagger =
        origin && pmt::is_symbol(origin) ? pmt::symbol_to_string(origin) : "";
    const size_t sample_size = real_input ? sizeof(float) : sizeof(gr_complex);
    auto out_size = static_cast<size_t>(reader.input_signature()->sizeof_stream_item(0));
    block_sptr block = feeder(reader, 0);
    while (inputs_of(*block) > 0 && block->alias() != tagger) {
        const int input = radio_input(*block);
        const auto in_size =
            static_cast<size_t>(block->input_signature()->sizeof_stream_item(input));
        const std::optional<double> measured = ratio_of(*block, input);
        const double ratio = measured.value_or(block->relative_rate());
        // Packing samples into vectors, or dropping runs of them, leaves their rate
        // alone.
        const auto is_vector = [&](size_t size) {
            return size > std::max(sample_size, sizeof(gr_complex));
        };
        if ((is_vector(in_size) && is_vector(out_size)) ||
            named(*block, { "keep_m_in_n" })) {
            path.kept *= ratio;
        } else if (!is_vector(in_size) && !is_vector(out_size) &&
                   !named(*block, { "interleaved" })) {
            path.rate_ratio *= ratio;
            path.hides_rate = measured ? path.hides_rate : block->name();
            path.counting = path.counting || !measured;
        }
        path.plain = path.plain && passes_on(*block);
        path.direct = path.direct && ratio == 1;
        add_translation(*block, shifts, path);
        out_size = in_size;
        block = feeder(*block, input);
    }
    path.zoomed = dynamic_cast<const zoom*>(block.get()) != nullptr;
    if (relays(*block)) {
        path.plain = false;
        path.hides_rate = path.hides_center = block->name();
    }
    return path;
}

} // namespace gr::mnn
