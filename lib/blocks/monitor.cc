// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/command.h"
#include "blocks/live_settings.h"
#include "blocks/monitor_worker.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/mnn/monitor.h>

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
        for (const char* port : { "events", "signals", "tracks" })
            message_port_register_out(pmt::intern(port));
        message_port_register_in(pmt::intern("cmd"));
        set_msg_handler(pmt::intern("cmd"),
                        [this](const pmt::pmt_t& message) { obey(message); });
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
            if (!d_worker)
                begin();
            count = take(static_cast<const float*>(input[0]), count);
            if (last && count == static_cast<size_t>(available[0]))
                end();
        } catch (const std::exception& error) {
            warn(std::string("samples lost: ") + error.what());
        }
        consume_each(static_cast<int>(count));
        return 0;
    }

    bool stop() override
    {
        end();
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
    void change(const live_settings::changes& wanted)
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
        d_settings = trial;
        d_latency = latency;
        d_changed = d_changed || differs;
    }

    void obey(const pmt::pmt_t& message)
    {
        try {
            live_settings::changes changes;
            for (const auto& [name, value] : entries_of(message)) {
                if (knows(name))
                    changes.emplace_back(name, option_from(name, value));
                else
                    warn("cmd: no setting is called \"" + name + '"');
            }
            change(changes);
        } catch (const std::exception& error) {
            warn(std::string("cmd dropped: ") + error.what());
        }
    }

    void begin()
    {
        d_tags.restart();
        d_next = {};
        d_skipping = false;
        d_worker.emplace(
            d_real,
            [this](const char* port, const pmt::pmt_t& message) {
                message_port_pub(pmt::intern(port), message);
            },
            [this](const std::string& text) { warn(text); });
    }

    void end()
    {
        if (!d_worker)
            return;
        hand_over(d_next.skipped > 0);
        if (d_worker)
            d_worker->finish();
        d_worker.reset();
    }

    void hand_over(bool even_if_empty = false)
    {
        if (d_next.samples.empty() && !even_if_empty)
            return;
        const size_t count = d_next.samples.size() / width();
        std::vector<float> samples = std::exchange(d_next.samples, {});
        stretch full = d_next;
        full.samples = std::move(samples);
        if (d_worker)
            d_worker->push(std::move(full));
        d_next.time += static_cast<double>(count) / d_next.radio.samp_rate;
        d_next.offset += count;
        d_next.follows = true;
        d_next.skipped = 0;
    }

    //! Reads the settings, and the tags of the next sample.
    void follow(uint64_t sample, tag_reader::iterator first, tag_reader::iterator last)
    {
        const std::lock_guard lock(d_mutex);
        d_tags.set(sample, d_settings.radio, d_settings.tags);
        const bool lost =
            first != last && d_tags.read(first, last, least_between_overflows);
        d_settings.radio = d_tags.radio();
        d_keep_up = d_settings.keep_up;
        const pmt::pmt_t shifts = d_tags.filter_shifts();
        d_changed = d_changed || !d_next.filter_shifts ||
                    !pmt::equal(shifts, d_next.filter_shifts);
        const std::optional<timestamp> stated = d_tags.time_of(sample);
        if (!lost && !d_changed && d_next.latency > 0 &&
            !(d_settings.radio != d_next.radio) &&
            stated.has_value() == d_next.origin.has_value())
            return;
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
        get_tags_in_window(d_marks, 0, 0, count);
        std::stable_sort(d_marks.begin(), d_marks.end(), tag_t::offset_compare);
        size_t done = 0;
        for (auto tag = d_marks.cbegin(); done < count;) {
            const auto backlog = static_cast<size_t>(std::clamp(
                d_next.latency * d_next.radio.samp_rate, least_backlog, most_backlog));
            // Once it is behind it catches up, since short stretches are of little use.
            const bool room =
                d_worker && d_worker->has_room(d_skipping ? 0 : backlog, !d_keep_up);
            if (!room && !d_keep_up)
                break;
            const auto later = std::find_if(tag, d_marks.cend(), [&](const tag_t& t) {
                return t.offset > first + done;
            });
            follow(first + done, std::exchange(tag, later), later);
            const size_t end =
                std::min(later == d_marks.end() ? count : later->offset - first,
                         done + longest_stretch);
            if (room)
                keep(samples + done * width(), end - done);
            else
                skip(end - done);
            done = end;
        }
        return done;
    }

    void keep(const float* samples, size_t count)
    {
        if (std::exchange(d_skipping, false) && !std::exchange(d_told, true))
            warn(fmt::format("{:.3g} s were skipped to keep up; port events tells of "
                             "each such stretch",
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
    std::vector<tag_t> d_marks;
    stretch d_next; //!< that is being filled
    bool d_keep_up = false;
    bool d_skipping = false;
    bool d_told = false;
    std::optional<monitor_worker> d_worker;
    //! \}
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
