// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/command.h"
#include "blocks/tag_reader.h"
#include "estimator/checks.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/mnn/downconverter.h>
#include <gnuradio/mnn/zoom.h>

#include <spdlog/fmt/fmt.h>

#include <mutex>

namespace gr::mnn
{
namespace
{

// The most input that one call takes, so that setters and tags wait for little.
constexpr size_t largest_portion = 1 << 18;
constexpr size_t most_waiting_tags = 1 << 16;

struct band {
    double freq;
    double span;
    double rate_span = span; //!< that gives the output rate, if it is wider
};

class zoom_impl : public zoom
{
public:
    zoom_impl(const radio_tuning& radio, const band& wanted, bool real, tag_use tags)
        : block("mnn_zoom",
                io_signature::make(1, 1, real ? sizeof(float) : sizeof(gr_complex)),
                io_signature::make(1, 1, sizeof(gr_complex))),
          d_real(real),
          d_use(tags),
          d_radio(radio),
          d_wanted(wanted),
          d_reader(*this, real, [this](const std::string& text) {
              d_logger->warn("{}", text);
          })
    {
        check(wanted);
        set_tag_propagation_policy(TPP_DONT);
        for (const char* name : { "freq", "band" }) {
            message_port_register_in(pmt::intern(name));
            set_msg_handler(pmt::intern(name), [this, name](const pmt::pmt_t& message) {
                follow(message, name == std::string("band"));
            });
        }
        message_port_register_in(pmt::intern("cmd"));
        set_msg_handler(pmt::intern("cmd"), [this](const pmt::pmt_t& message) {
            obey(message,
                 *this,
                 *d_logger,
                 is_of_the_radio,
                 [this](const setting_changes& changes) { retune(changes); });
        });
    }

    void set_freq(double hz) override
    {
        const std::lock_guard lock(d_mutex);
        change({ hz, d_wanted.span, d_wanted.rate_span });
    }
    void set_span(double hz) override
    {
        const std::lock_guard lock(d_mutex);
        change({ d_wanted.freq, hz });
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
    double freq() const override { return locked(d_wanted.freq); }
    double span() const override { return locked(d_wanted.span); }
    double samp_rate() const override { return locked(d_radio.samp_rate); }
    double center_freq() const override { return locked(d_radio.center_freq); }
    double output_rate() const override
    {
        const std::lock_guard lock(d_mutex);
        const double span =
            std::min(std::max(d_wanted.span, d_wanted.rate_span), d_radio.samp_rate / 2);
        return downconverter(d_radio.samp_rate, 0, span).output_rate();
    }

    void forecast(int /*outputs*/, gr_vector_int& required) override { required[0] = 1; }

    int general_work(int room,
                     gr_vector_int& available,
                     gr_vector_const_void_star& input,
                     gr_vector_void_star& output) override
    {
        size_t items = follow_tags(std::min<size_t>(available[0], largest_portion));
        d_made.clear();
        if (d_converter) {
            items = std::min(items, room * d_converter->decimation());
            if (d_real)
                d_converter->process(static_cast<const float*>(input[0]), items, d_made);
            else
                d_converter->process(
                    static_cast<const gr_complex*>(input[0]), items, d_made);
        }
        std::copy(d_made.begin(), d_made.end(), static_cast<gr_complex*>(output[0]));
        for (; !d_waiting.empty() &&
               d_waiting.front().offset < nitems_written(0) + d_made.size();
             d_waiting.pop_front())
            add_item_tag(0, d_waiting.front());
        consume_each(static_cast<int>(items));
        return static_cast<int>(d_made.size());
    }

private:
    double locked(const double& value) const
    {
        const std::lock_guard lock(d_mutex);
        return value;
    }

    band check(const band& wanted) const
    {
        const double half = d_radio.samp_rate / 2;
        const downconverter checks_span(
            d_radio.samp_rate, d_real ? half / 2 : 0, wanted.span, d_real);
        if (!downconverter::reaches(d_radio.samp_rate,
                                    wanted.freq - d_radio.center_freq,
                                    wanted.span,
                                    d_real))
            refuse("freq",
                   fmt::format("{:.12g}", wanted.freq),
                   fmt::format(
                       "from {:.12g} to {:.12g}, for the span to lie inside the stream",
                       d_radio.center_freq - (d_real ? 0 : half) + wanted.span / 2,
                       d_radio.center_freq + half - wanted.span / 2));
        return wanted;
    }

    bool reaches(double freq, double span) const
    {
        return downconverter::reaches(
            d_radio.samp_rate, freq - d_radio.center_freq, span, d_real);
    }

    //! A new rate may have put the band out of reach. Its frequency and span can then be
    //! set one after the other, although neither alone brings it back.
    void change(const band& next)
    {
        if (reaches(d_wanted.freq, d_wanted.span))
            check(next);
        else if (next.freq != d_wanted.freq)
            check({ next.freq, 1e-9 * d_radio.samp_rate });
        else
            check({ d_radio.center_freq + (d_real ? d_radio.samp_rate / 4 : 0),
                    next.span });
        d_wanted = next;
    }

    void follow(const pmt::pmt_t& message, bool with_span)
    {
        try {
            const std::lock_guard lock(d_mutex);
            band next = d_wanted;
            for (const auto& [name, value] : entries_of(message))
                if (name == "freq" || (name == "span" && with_span))
                    (name == "freq" ? next.freq : next.span) = number_from(name, value);
            d_wanted = check(next);
        } catch (const std::exception& error) {
            d_logger->warn("message dropped: {}", error.what());
        }
    }

    void retune(const setting_changes& changes)
    {
        const std::lock_guard lock(d_mutex);
        radio_tuning radio = d_radio;
        for (const auto& [name, value] : changes)
            radio.set(name, value);
        d_radio = radio;
    }

    //! Reads the next sample's tags. \returns the samples up to the next one that has any
    size_t follow_tags(size_t available)
    {
        const uint64_t first = nitems_read(0);
        if (first == 0) {
            d_reader.restart();
            d_converter.reset();
            d_elapsed.set_time(0, { 0, 0 }, 0);
        }
        const tag_run run =
            run_from(first,
                     available,
                     [this](std::vector<tag_t>& tags, uint64_t from, uint64_t to) {
                         get_tags_in_range(tags, 0, from, to);
                     });

        std::unique_lock lock(d_mutex);
        const bool was_timed = d_reader.time_of(first).has_value();
        d_reader.set(first, d_radio, d_use);
        const bool lost =
            d_reader.read(run.tags, d_converter ? 2 * d_converter->delay() : 1);
        const radio_tuning radio = d_radio = d_reader.radio();
        const band wanted = d_wanted;
        lock.unlock();

        d_elapsed.set_rate(first, radio.samp_rate);
        if (lost || radio.samp_rate != d_tuned.samp_rate || wanted.span != d_band.span ||
            wanted.rate_span != d_band.rate_span ||
            was_timed != d_reader.time_of(first).has_value())
            d_converter.reset();
        if (!d_converter || radio != d_tuned || wanted.freq != d_band.freq)
            tune(radio, wanted);
        for (const tag_t& tag : run.tags)
            pass_on(tag);
        return run.items;
    }

    void tune(const radio_tuning& radio, const band& wanted)
    {
        const bool moved = wanted.freq != d_band.freq;
        d_tuned = radio;
        d_band = wanted;
        try {
            if (d_converter)
                d_converter->set_offset(wanted.freq - radio.center_freq);
            else
                begin();
            if (moved && d_first_input != nitems_read(0))
                tag_here("rx_freq", pmt::from_double(wanted.freq));
            d_warned = false;
        } catch (const std::exception&) {
            d_converter.reset();
            if (!std::exchange(d_warned, true))
                d_logger->warn(
                    "the band at {:.12g} Hz is outside the stream, which is {:.12g} Hz "
                    "wide at {:.12g} Hz; there is no output until it is back",
                    wanted.freq,
                    radio.samp_rate,
                    radio.center_freq);
        }
    }

    //! Starts the filters afresh. The time that they take to fill shows as a gap.
    void begin()
    {
        // A demodulator needs the same rate for each station that port `band` names.
        const double offset = d_band.freq - d_tuned.center_freq;
        const double wide = std::max(d_band.span, d_band.rate_span);
        d_converter.emplace(
            d_tuned.samp_rate, d_real ? d_tuned.samp_rate / 4 : 0, wide, d_real);
        if (d_band.span < wide)
            d_converter->narrow(d_band.span, 0.75 * d_band.span);
        d_converter->set_offset(offset);
        d_first_input = nitems_read(0);
        d_first_output = nitems_written(0);
        d_waiting.clear();
        const uint64_t sample = d_first_input + d_converter->delay();
        const std::optional<timestamp> stated = d_reader.time_of(sample);
        tag_here("rx_rate", pmt::from_double(d_converter->output_rate()));
        tag_here("rx_freq", pmt::from_double(d_band.freq));
        tag_here(
            "rx_time",
            stated.value_or(d_elapsed.time_of(sample).value_or(timestamp{})).to_pmt());
    }

    void pass_on(const tag_t& tag)
    {
        const std::string key =
            pmt::is_symbol(tag.key) ? pmt::symbol_to_string(tag.key) : "";
        if (key != "rx_rate" && key != "rx_freq" && key != "rx_time" && key != "freq")
            wait(tag);
    }

    void tag_here(const char* key, const pmt::pmt_t& value)
    {
        tag_t tag;
        tag.key = pmt::intern(key);
        tag.value = value;
        tag.srcid = alias_pmt();
        wait(tag);
    }

    //! Holds a tag for the output that stands nearest to the next input.
    void wait(tag_t tag)
    {
        if (!d_converter || d_waiting.size() >= most_waiting_tags)
            return;
        const size_t step = d_converter->decimation();
        const uint64_t place = nitems_read(0) - d_first_input + step / 2;
        tag.offset = d_first_output +
                     (place - std::min<uint64_t>(place, d_converter->delay())) / step;
        d_waiting.push_back(std::move(tag));
    }

    const bool d_real;
    const tag_use d_use;
    mutable std::mutex d_mutex;
    radio_tuning d_radio;
    band d_wanted;

    //! \name The working thread's
    //! \{
    tag_reader d_reader;
    stream_clock d_elapsed;
    radio_tuning d_tuned{};
    band d_band{};
    std::optional<downconverter> d_converter;
    uint64_t d_first_input = 0;
    uint64_t d_first_output = 0;
    bool d_warned = false;
    std::vector<gr_complex> d_made;
    std::deque<tag_t> d_waiting;
    //! \}
};

} // namespace

zoom::sptr zoom::make(double samp_rate,
                      double freq,
                      double span,
                      double center_freq,
                      bool real_input,
                      const std::string& tags)
{
    return gnuradio::make_block_sptr<zoom_impl>(
        radio_tuning{ checked_samp_rate(samp_rate), checked_center_freq(center_freq) },
        band{ freq, span },
        real_input,
        tag_use_named(tags));
}

} // namespace gr::mnn
