// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/last_reader.h"
#include "blocks/live_settings.h"
#include "blocks/monitor_worker.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/mnn/monitor.h>

#include <boost/thread/thread.hpp>
#include <spdlog/fmt/fmt.h>

namespace gr::mnn
{
namespace
{

// So many samples may wait for the analysis: those of the latency, within these limits.
constexpr double least_backlog = 1 << 17;
constexpr double most_backlog = 1 << 23;
// They are handed over in stretches of this share of the latency, or of so many.
constexpr double stretch_share = 0.02;
constexpr size_t longest_stretch = 1 << 16;

// Tags that are repeated more often than this mark no overflows.
constexpr size_t least_between_overflows = 1024;
// So many messages may wait for a reader. One segment can have thousands of events.
constexpr size_t most_unread = 4096;
// The block waits for room so many seconds at a time, so that it can be stopped.
constexpr double wait_seconds = 0.02;

class monitor_impl : public monitor
{
public:
    monitor_impl(const block_settings& settings, double latency)
        : block("mnn_monitor",
                io_signature::make(
                    1, 1, settings.frames.real ? sizeof(float) : sizeof(gr_complex)),
                io_signature::make(0, 0, 0)),
          d_real(settings.frames.real),
          d_settings(settings),
          d_latency(checked("latency", latency, latencies)),
          d_tags(*this, d_real, [this](const std::string& text) { warn(text); })
    {
        settings.options.validate();
        check_for_streams(settings.options);
        for (const char* port : { "events", "signals", "tracks", "strongest", "band" })
            message_port_register_out(pmt::intern(port));
        message_port_register_in(pmt::intern("cmd"));
        set_msg_handler(pmt::intern("cmd"), [this](const pmt::pmt_t& message) {
            obey(
                message, *this, *d_logger, knows, [this](const setting_changes& changes) {
                    change(changes);
                });
        });
    }

    void set(const std::string& name, const option_value& value) override
    {
        change({ { name, value } });
    }

    option_value get(const std::string& name) const override
    {
        const std::lock_guard lock(d_mutex);
        return name == "latency" ? d_latency : d_settings.get(name);
    }

    //! One sample stays in the buffer, so that there is a last call when the stream ends.
    void forecast(int /*outputs*/, gr_vector_int& required) override
    {
        required[0] = has_ended() ? 1 : 2;
    }

    int general_work(int /*room*/,
                     gr_vector_int& available,
                     gr_vector_const_void_star& input,
                     gr_vector_void_star& /*output*/) override
    {
        const bool last =
            has_ended() && detail()->input(0)->items_available() == available[0];
        auto count = static_cast<size_t>(available[0] - (last ? 0 : 1));
        try {
            count = take(static_cast<const float*>(input[0]), count);
        } catch (const std::exception& error) {
            warn(std::string("samples lost: ") + error.what());
        }
        if (last && count == static_cast<size_t>(available[0])) {
            end();
            while (!d_worker.has_room(0, wait_seconds))
                boost::this_thread::interruption_point();
        }
        consume_each(static_cast<int>(count));
        return 0;
    }

    //! unlock() stops and starts every block, so the clock and the signals go on.
    bool start() override
    {
        if (nitems_read(0) == 0)
            d_tags.restart();
        d_arrivals = {};
        for_loggers([](last_reader& logger) { logger.expect_last_messages(); });
        return true;
    }

    bool stop() override
    {
        end();
        d_worker.hurry_up();
        for_loggers([](last_reader& logger) { logger.read_waiting(); });
        return true;
    }

private:
    void warn(const std::string& text) { d_logger->warn("{}", text); }
    bool has_ended() const { return detail()->input(0)->done(); }
    size_t width() const { return d_real ? 1 : 2; }

    static bool knows(const std::string& name)
    {
        static const std::vector<std::string> names = [] {
            std::vector<std::string> all = options::names();
            all.insert(all.end(),
                       { "samp_rate",
                         "rate",
                         "center_freq",
                         "freq",
                         "tags",
                         "keep_up",
                         "latency" });
            return all;
        }();
        return std::find(names.begin(), names.end(), name) != names.end();
    }

    //! Makes all the changes or, throwing std::invalid_argument, none.
    void change(const setting_changes& wanted)
    {
        const std::lock_guard lock(d_mutex);
        block_settings trial = d_settings;
        double latency = d_latency;
        bool differs = false;
        for (const auto& [name, value] : wanted) {
            if (!knows(name))
                options().get(name); // which names those that there are
            differs = differs || value != (name == "latency" ? latency : trial.get(name));
            if (name == "latency")
                latency = number_in(name, value, latencies);
            else
                trial.set(name, value);
        }
        trial.options.validate();
        check_for_streams(trial.options);
        d_settings = trial;
        d_latency = latency;
        d_changed = d_changed || differs;
    }

    template <typename Call>
    void for_loggers(Call&& call)
    {
        for (const auto& [reader, port] : d_ports.subscribers(pmt::intern("events")))
            if (auto* const logger = dynamic_cast<last_reader*>(reader.get()))
                call(*logger);
    }

    void end()
    {
        if (!std::exchange(d_running, false))
            return;
        d_next.last = true;
        hand_over();
        d_next.last = d_next.follows = d_skipping = false;
    }

    void hand_over()
    {
        if (d_next.samples.empty() && !d_next.last)
            return;
        const size_t count = d_next.samples.size() / width();
        std::vector<float> samples = std::exchange(d_next.samples, {});
        stretch full = d_next;
        full.samples = std::move(samples);
        full.system_origin = d_arrivals.origin();
        d_worker.push(std::move(full));
        d_next.time += static_cast<double>(count) / d_next.radio.samp_rate;
        d_next.offset += count;
        d_next.follows = true;
        d_next.skipped = 0;
    }

    //! Reads the settings, and the tags of the next sample.
    void follow(uint64_t sample, const std::vector<tag_t>& tags)
    {
        const std::lock_guard lock(d_mutex);
        d_tags.set(sample, d_settings.radio, d_settings.tags);
        const bool lost = d_tags.read(tags, least_between_overflows);
        d_settings.radio = d_tags.radio();
        d_next.keep_up = d_settings.keep_up;
        const pmt::pmt_t shifts = d_tags.filter_shifts();
        d_changed = d_changed || !d_next.filter_shifts ||
                    !pmt::equal(shifts, d_next.filter_shifts);
        const std::optional<timestamp> stated = d_tags.time_of(sample);
        if (!lost && !d_changed && d_running && !(d_settings.radio != d_next.radio) &&
            stated.has_value() == d_next.origin.has_value())
            return;
        d_running = true;
        hand_over();
        if (stated && d_next.origin && lost)
            d_next.time =
                std::clamp(stated->since(*d_next.origin), d_next.time, d_next.time + 1e9);
        d_next.follows =
            d_next.follows && !lost && !d_changed && !(d_settings.radio != d_next.radio);
        d_changed = false;
        d_next.origin = stated ? std::optional(stated->plus(-d_next.time)) : std::nullopt;
        d_next.offset = sample;
        d_next.radio = d_settings.radio;
        d_next.settings = d_settings.options;
        d_next.latency = d_latency;
        d_next.filter_shifts = shifts;
    }

    //! \returns how many of the samples it has dealt with
    size_t take(const float* samples, size_t count)
    {
        const uint64_t first = nitems_read(0);
        size_t done = 0;
        while (done < count) {
            const auto backlog = static_cast<size_t>(std::clamp(
                d_next.latency * d_next.radio.samp_rate, least_backlog, most_backlog));
            // Once it is behind it catches up, since short stretches are of little use.
            const bool room = d_worker.has_room(d_skipping ? 0 : backlog,
                                                d_next.keep_up ? 0 : wait_seconds);
            if (!room && !d_next.keep_up)
                break;
            const tag_run run =
                run_from(first + done,
                         std::min(count - done, longest_stretch),
                         [this](std::vector<tag_t>& tags, uint64_t from, uint64_t to) {
                             get_tags_in_range(tags, 0, from, to);
                         });
            follow(first + done, run.tags);
            const size_t arrived = d_next.samples.size() / width() + count - done;
            d_arrivals.note(d_next.time +
                            static_cast<double>(arrived) / d_next.radio.samp_rate);
            if (room)
                keep(samples + done * width(), run.items);
            else
                skip(run.items);
            done += run.items;
        }
        return done;
    }

    void keep(const float* samples, size_t count)
    {
        if (std::exchange(d_skipping, false) && !std::exchange(d_warned, true))
            warn(fmt::format(
                "{:.3g} s were skipped to keep up; port events reports each such stretch",
                d_next.skipped));
        d_next.samples.insert(d_next.samples.end(), samples, samples + count * width());
        const double enough = std::min<double>(
            stretch_share * d_next.latency * d_next.radio.samp_rate, longest_stretch);
        if (static_cast<double>(d_next.samples.size()) >=
            enough * static_cast<double>(width()))
            hand_over();
    }

    void skip(size_t count)
    {
        hand_over();
        const double seconds = static_cast<double>(count) / d_next.radio.samp_rate;
        d_next.time += seconds;
        d_next.skipped += seconds;
        d_next.offset += count;
        d_next.follows = false;
        d_skipping = true;
    }

    const bool d_real;
    mutable std::mutex d_mutex;
    block_settings d_settings;
    double d_latency;
    bool d_changed = false;

    //! \name The working thread's
    //! \{
    tag_reader d_tags;
    arrival_clock d_arrivals;
    stretch d_next;         //!< that is being filled
    bool d_running = false; //!< it has taken samples since it last ended its events
    bool d_skipping = false;
    bool d_warned = false;
    //! \}

    outbox d_ports{ *this, most_unread };
    monitor_worker d_worker{ d_real, d_ports, [this](const std::string& text) {
                                warn(text);
                            } };
};

} // namespace

monitor::sptr monitor::make(double samp_rate,
                            double center_freq,
                            bool real_input,
                            double latency,
                            bool keep_up,
                            const std::string& tags,
                            const options& settings)
{
    block_settings all(samp_rate, center_freq, real_input, true, tags, settings);
    all.keep_up = keep_up;
    return gnuradio::make_block_sptr<monitor_impl>(all, latency);
}

} // namespace gr::mnn
