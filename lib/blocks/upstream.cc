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
#include <set>
#include <thread>

namespace gr::mnn
{
namespace
{

//! What a block does to the samples.
enum class role {
    unknown,
    generator,   //!< an oscillator or the like, which has no tags
    file,        //!< a source of samples that were recorded
    relay,       //!< a source whose tags have been through another flowgraph
    throttle,    //!< passes them on in real time
    passes,      //!< changes neither their rate nor their centre
    interleaves, //!< likewise, but has two items for a sample on one side
    filters,     //!< keeps their centre
    drops_runs,  //!< keeps their centre, and their rate within a run
    demodulates,
};

role role_of(const gr::block& block)
{
    static const std::map<role, std::set<std::string>> names{
        { role::generator,
          { "sig_source", "noise_source", "fastnoise_source", "null_source" } },
        { role::file,
          { "file_source",
            "file_meta_source",
            "wavfile_source",
            "file_descriptor_source" } },
        { role::relay, { "pull_source", "sub_source", "req_source" } },
        { role::throttle, { "throttle" } },
        { role::passes,
          { "copy",
            "head",
            "skiphead",
            "delay",
            "selector",
            "mute",
            "tag_gate",
            "stream_to_vector",
            "vector_to_stream",
            "multiply_const",
            "add",
            "add_const",
            "agc",
            "agc2",
            "agc3",
            "feedforward_agc",
            "dc_blocker",
            "float_to_complex",
            "mnn_tone_canceller",
            "mnn_auto_notch" } },
        { role::interleaves,
          { "interleaved_short_to_complex",
            "interleaved_char_to_complex",
            "complex_to_interleaved_short",
            "complex_to_interleaved_char" } },
        { role::filters,
          { "fir_filter_blk",
            "interp_fir_filter",
            "fft_filter",
            "iir_filter",
            "single_pole_iir_filter",
            "rational_resampler",
            "mmse_resampler",
            "pfb_arb_resampler",
            "keep_one_in_n",
            "repeat",
            "simple_squelch",
            "pwr_squelch",
            "ctcss_squelch" } },
        { role::drops_runs, { "keep_m_in_n" } },
        { role::demodulates,
          { "quadrature_demod",
            "pll_freqdet",
            "fmdet",
            "complex_to_mag",
            "complex_to_mag_squared",
            "complex_to_magphase",
            "complex_to_arg" } },
    };
    // A name may end in its types, as in fft_filter_ccf.
    std::string name = block.name().substr(0, block.name().find('<'));
    if (const size_t end = name.find_last_not_of("vcfsibdz");
        end < name.size() && name[end] == '_')
        name.resize(end);
    for (const auto& [kind, members] : names)
        if (members.count(name) > 0)
            return kind;
    return role::unknown;
}

int inputs_of(const gr::block& block)
{
    return block.detail() ? block.detail()->ninputs() : 0;
}

block_sptr feeder(const gr::block& block, int input)
{
    return block.detail()->input(input)->buffer()->link();
}

bool generated(block_sptr block)
{
    while (inputs_of(*block) > 0)
        block = feeder(*block, 0);
    return role_of(*block) == role::generator;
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
    const role kind = role_of(block);
    return kind == role::throttle || kind == role::passes || kind == role::interleaves;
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
    const role kind = role_of(block);
    path.demodulated = path.demodulated || kind == role::demodulates;
    if (!passes_on(block) && kind != role::filters && kind != role::drops_runs)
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
    buffer_sptr samples = reader.detail()->input(0)->buffer();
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
            role_of(*block) == role::drops_runs) {
            path.kept *= ratio;
        } else if (!is_vector(in_size) && !is_vector(out_size) &&
                   role_of(*block) != role::interleaves) {
            path.rate_ratio *= ratio;
            path.hides_rate = measured ? path.hides_rate : block->name();
            path.counting = path.counting || !measured;
        }
        path.pass_through = path.pass_through && passes_on(*block);
        path.direct = path.direct && ratio == 1;
        add_translation(*block, shifts, path);
        path.throttled = path.throttled || role_of(*block) == role::throttle;
        out_size = in_size;
        samples = block->detail()->input(input)->buffer();
        block = feeder(*block, input);
    }
    path.zoomed = dynamic_cast<const zoom*>(block.get()) != nullptr;
    path.recorded = role_of(*block) == role::file;
    for (int port = 0; block->detail() && port < block->detail()->noutputs(); ++port)
        path.channel = block->detail()->output(port) == samples ? port : path.channel;
    if (role_of(*block) == role::relay) {
        path.pass_through = false;
        path.hides_rate = path.hides_center = block->name();
    }
    return path;
}

} // namespace gr::mnn
