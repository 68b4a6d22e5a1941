// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/lines_input.h"
#include "blocks/messages.h"
#include "blocks/outbox.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/mnn/line_tracker.h>

#include <mutex>

namespace gr::mnn
{
namespace
{

template <typename T>
std::vector<T> column(const std::vector<track>& tracks, T track::*field)
{
    std::vector<T> values;
    values.reserve(tracks.size());
    for (const track& t : tracks)
        values.push_back(t.*field);
    return values;
}

pmt::pmt_t tracks_message(frame_report report, const std::vector<track>& tracks)
{
    spectrum& result = report.result;
    result.frequencies = column(tracks, &track::frequency);
    result.amplitudes = column(tracks, &track::amplitude);
    result.frequency_std = column(tracks, &track::frequency_std);
    result.amplitude_std = column(tracks, &track::amplitude_std);
    result.snr_db = column(tracks, &track::snr_db);
    result.drift = column(tracks, &track::drift);
    result.decay = column(tracks, &track::decay);
    result.start = column(tracks, &track::start);
    result.stop = column(tracks, &track::stop);
    result.width = column(tracks, &track::width);
    for (size_t i = 0; i < tracks.size(); ++i) // the frames may have become shorter
        result.start[i] = std::min(result.start[i], result.duration());
    result.channels = 1;
    return with_tracks(encode(report),
                       column(tracks, &track::id),
                       column(tracks, &track::age),
                       column(tracks, &track::missed));
}

pmt::pmt_t event_message(const char* kind, const track& t, const frame_report& report)
{
    pmt::pmt_t dict = pmt::make_dict();
    const auto add = [&](const char* key, const pmt::pmt_t& value) {
        dict = with_key(dict, pmt::intern(key), value);
    };
    if (report.time)
        add("rx_time", report.time->to_pmt());
    add("offset", pmt::from_uint64(report.offset));
    add("frame", pmt::from_uint64(report.frame));
    add("age", pmt::from_uint64(t.age));
    add("amplitude", pmt::from_complex(t.amplitude));
    add("frequency", pmt::from_double(t.frequency));
    add("id", pmt::from_uint64(t.id));
    add("event", pmt::intern(kind));
    return dict;
}

class line_tracker_impl : public lines_input<line_tracker>
{
public:
    line_tracker_impl(int confirm, int max_missed, std::optional<double> hold_time)
        : block("mnn_line_tracker",
                io_signature::make(0, 0, 0),
                io_signature::make(0, 0, 0)),
          d_tracker(confirm, max_missed, hold_time)
    {
        message_port_register_out(d_tracks_port);
        message_port_register_out(d_events_port);
    }

    void set_confirm(int frames) override
    {
        const std::lock_guard lock(d_mutex);
        d_tracker.set_confirm(frames);
    }

    void set_max_missed(int frames) override
    {
        const std::lock_guard lock(d_mutex);
        d_tracker.set_max_missed(frames);
    }

    void set_hold_time(std::optional<double> seconds) override
    {
        const std::lock_guard lock(d_mutex);
        d_tracker.set_hold_time(seconds);
    }

private:
    //! By the stream's own time if it has one, since that also counts lost samples.
    double seconds_since_last(const frame_report& report) const
    {
        const double duration =
            static_cast<double>(report.result.frame_len) / report.result.samp_rate;
        if (report.time && d_last.time && report.time->since(*d_last.time) > 0)
            return report.time->since(*d_last.time);
        return report.offset > d_last.offset && d_last.result.frame_len > 0
                   ? static_cast<double>(report.offset - d_last.offset) /
                         d_last.result.samp_rate
                   : duration;
    }

    void on_lines(const pmt::pmt_t& message) override
    {
        frame_report report = decode(message);
        const bool events = d_outbox.has_room(d_events_port);
        const bool tracks = d_outbox.has_room(d_tracks_port);
        const std::lock_guard lock(d_mutex);
        d_seconds += seconds_since_last(report);
        d_tracker.update(report.result, d_seconds);
        if (events) {
            for (const track& t : d_tracker.ended())
                message_port_pub(d_events_port, event_message("death", t, report));
            for (const track& t : d_tracker.born())
                message_port_pub(d_events_port, event_message("birth", t, report));
        }
        if (tracks)
            message_port_pub(d_tracks_port, tracks_message(report, d_tracker.tracks()));
        d_last = std::move(report);
    }

    const pmt::pmt_t d_tracks_port = pmt::intern("tracks");
    const pmt::pmt_t d_events_port = pmt::intern("events");
    std::mutex d_mutex;
    tracker d_tracker;
    outbox d_outbox{ *this };
    frame_report d_last;
    double d_seconds = 0;
};

} // namespace

line_tracker::sptr
line_tracker::make(int confirm, int max_missed, std::optional<double> hold_time)
{
    return gnuradio::make_block_sptr<line_tracker_impl>(confirm, max_missed, hold_time);
}

} // namespace gr::mnn
