// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/outbox.h"
#include "blocks/tag_reader.h"
#include "estimator/checks.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/mnn/distortion_meter.h>

#include <mutex>

namespace gr::mnn
{
namespace
{

constexpr std::array streamed{ &measurement::thd_db,
                               &measurement::snr_db,
                               &measurement::sinad_db,
                               &measurement::sfdr_db,
                               &measurement::enob };

pmt::pmt_t dict_of(const measurement& m)
{
    pmt::pmt_t dict = pmt::make_dict();
    const auto add = [&](const char* key, const pmt::pmt_t& value) {
        dict = with_key(dict, pmt::intern(key), value);
    };
    add("warnings", vector_of(m.warnings.size(), [&](size_t i) {
            return pmt::intern(m.warnings[i]);
        }));
    add("under_noise", vector_of(m.harmonics.size(), [&](size_t i) {
            return pmt::from_bool(m.harmonics[i].under_noise);
        }));
    add("harmonics", vector_of(m.harmonics.size(), [&](size_t i) {
            const harmonic& h = m.harmonics[i];
            return pmt::make_tuple(pmt::from_long(h.order),
                                   pmt::from_double(h.frequency),
                                   pmt::from_double(h.dbc));
        }));
    for (const auto& [key, field] : measurement_figures)
        if (!std::isnan(m.*field))
            add(key, pmt::from_double(m.*field));
    add("status", pmt::intern(to_string(m.status)));
    return dict;
}

class distortion_meter_impl : public distortion_meter
{
public:
    distortion_meter_impl(distortion_analyzer analyzer,
                          size_t frame_len,
                          bool real,
                          const radio_tuning& radio,
                          tag_use tags)
        : block("mnn_distortion_meter",
                io_signature::make(1, 1, real ? sizeof(float) : sizeof(gr_complex)),
                io_signature::make(0, streamed.size(), sizeof(float))),
          d_analyzer(std::move(analyzer)),
          d_frame_len(frame_len),
          d_width(real ? 1 : 2),
          d_use(tags),
          d_radio(radio),
          d_reader(*this, real, [this](const std::string& text) {
              d_logger->warn("{}", text);
          })
    {
        message_port_register_out(d_port);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_samp_rate(double hz) override
    {
        const std::lock_guard lock(d_mutex);
        d_radio.samp_rate = checked_samp_rate(hz);
    }
    void set_center_freq(double hz) override
    {
        const std::lock_guard lock(d_mutex);
        d_radio.center_freq = checked_center_freq(hz);
    }

    bool start() override
    {
        d_frame.clear();
        d_reader.restart();
        return true;
    }
    void forecast(int /*outputs*/, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int /*room*/,
                     gr_vector_int& available,
                     gr_vector_const_void_star& input,
                     gr_vector_void_star& output) override
    {
        const size_t items = follow_tags(available[0]);
        const auto* samples = static_cast<const float*>(input[0]);
        d_frame.insert(d_frame.end(), samples, samples + items * d_width);
        const bool whole = d_frame.size() == d_frame_len * d_width;
        if (whole)
            measure(nitems_read(0) + items - d_frame_len);
        for (size_t port = 0; whole && port < output.size(); ++port)
            *static_cast<float*>(output[port]) = d_figures[port];
        consume_each(static_cast<int>(items));
        return whole && !output.empty() ? 1 : 0;
    }

private:
    //! Reads the next sample's tags. \returns the samples to take: up to a tag or a full
    //! frame
    size_t follow_tags(size_t available)
    {
        const uint64_t first = nitems_read(0);
        const tag_run run =
            run_from(first,
                     std::min(available, d_frame_len),
                     [this](std::vector<tag_t>& tags, uint64_t from, uint64_t to) {
                         get_tags_in_range(tags, 0, from, to);
                     });
        const std::lock_guard lock(d_mutex);
        const radio_tuning before = d_reader.radio();
        d_reader.set(first, d_radio, d_use);
        if (d_reader.read(run.tags, d_frame_len) || d_reader.radio() != before)
            d_frame.clear();
        d_radio = d_reader.radio();
        return std::min(run.items, d_frame_len - d_frame.size() / d_width);
    }

    void measure(uint64_t offset)
    {
        try {
            d_analyzer.retune(d_reader.radio().samp_rate, d_reader.radio().center_freq);
            const measurement result =
                d_width == 1 ? d_analyzer.measure(d_frame.data())
                             : d_analyzer.measure(
                                   reinterpret_cast<const gr_complex*>(d_frame.data()));
            for (size_t i = 0; i < streamed.size(); ++i)
                if (!std::isnan(result.*streamed[i]))
                    d_figures[i] = static_cast<float>(result.*streamed[i]);
            pmt::pmt_t dict = with_key(
                dict_of(result), pmt::intern("offset"), pmt::from_uint64(offset));
            if (const auto time = d_reader.time_of(offset))
                dict = with_key(dict, pmt::intern("rx_time"), time->to_pmt());
            d_outbox.send(d_port, dict);
        } catch (const std::exception& error) {
            d_logger->warn("frame lost: {}", error.what());
        }
        d_frame.clear();
    }

    const pmt::pmt_t d_port = pmt::intern("measurements");
    distortion_analyzer d_analyzer;
    size_t d_frame_len;
    size_t d_width;
    tag_use d_use;
    std::mutex d_mutex;
    radio_tuning d_radio;
    tag_reader d_reader;
    outbox d_outbox{ *this };
    std::vector<float> d_frame;
    std::array<float, streamed.size()> d_figures{};
};

} // namespace

distortion_meter::sptr distortion_meter::make(long long frame_len,
                                              double samp_rate,
                                              double center_freq,
                                              bool real_input,
                                              int harmonics,
                                              int tones,
                                              std::optional<double> full_scale,
                                              const std::string& tags,
                                              const passband& counted)
{
    return gnuradio::make_block_sptr<distortion_meter_impl>(
        distortion_analyzer(
            frame_len, samp_rate, center_freq, harmonics, tones, full_scale, counted),
        static_cast<size_t>(frame_len),
        real_input,
        radio_tuning{ samp_rate, center_freq },
        tag_use_named(tags));
}

} // namespace gr::mnn
