// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/command.h"
#include "blocks/frame_stream.h"
#include "blocks/outbox.h"
#include "estimator/warm_runs.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/sync_block.h>

#include <utility>

namespace gr::mnn
{

inline io_signature::sptr stream_of(size_t samples, bool real, int least = 1)
{
    return io_signature::make(
        least,
        1,
        static_cast<int>(samples * (real ? sizeof(float) : sizeof(gr_complex))));
}

//! What the blocks that estimate have in common: settings, tags and message ports.
template <typename Interface>
class estimating_block : public Interface
{
public:
    void set(const std::string& name, const option_value& value) override
    {
        d_settings.set({ { name, value } });
    }
    option_value get(const std::string& name) const override
    {
        return d_settings.get(name);
    }

    /*
     * The scheduler sizes a buffer by the output multiple of its readers, and would give
     * large vectors four items: too few to share among threads. So the multiple is large
     * while buffers are made, and 1 while the block runs, which loses no last frames.
     */
    bool check_topology(int /*inputs*/, int outputs) override
    {
        const long most = outputs > 0 ? this->max_output_buffer(0) : -1;
        this->set_output_multiple(
            most > 0 ? static_cast<int>(std::clamp<long>(most / 2, 1, d_portion))
                     : d_portion);
        return true;
    }
    bool start() override
    {
        this->set_output_multiple(1);
        return true;
    }
    bool stop() override
    {
        d_stream.restart(0); // no thread may go on reading the input buffer
        d_next_item = 0;
        return true;
    }

protected:
    /*!
     * \param item_samples the samples in an input item
     * \param own the settings that it has beyond those of every estimating block
     */
    estimating_block(const block_settings& settings,
                     size_t item_samples,
                     std::vector<std::string> own = {})
        : d_settings(settings, std::move(own)),
          d_stream(*this,
                   item_samples > 1,
                   d_settings,
                   [this](const std::string& text) { warn(text); }),
          d_item_samples(item_samples),
          d_portion(portion(settings, item_samples)),
          d_batch_items(static_cast<int>(std::clamp<size_t>(
              d_stream.batch_frames() * settings.frames.step() / item_samples,
              1,
              d_portion)))
    {
        this->message_port_register_out(d_lines_port);
        this->message_port_register_out(d_strongest_port);
        const pmt::pmt_t cmd = pmt::intern("cmd");
        this->message_port_register_in(cmd);
        this->set_msg_handler(cmd, [this](const pmt::pmt_t& message) {
            obey(
                message,
                *this,
                *this->d_logger,
                [this](const std::string& name) { return d_settings.knows(name); },
                [this](const setting_changes& changes) { d_settings.set(changes); });
        });
    }

    //! Called for each frame, before its messages.
    virtual void on_frame(const frame_report& /*report*/) {}

    virtual pmt::pmt_t message_for(const frame_report& report) { return encode(report); }
    void warn(const std::string& text) { this->d_logger->warn("{}", text); }

    //! The most items that a call looks at.
    int items_to_see(int available) const { return std::min(available, 2 * d_portion); }
    //! The items to take in one call. Of many, half are left to keep the threads busy.
    int items_to_take(int available) const
    {
        return available <= d_batch_items ? available
                                          : std::min((available + 1) / 2, d_portion);
    }
    size_t floats_per_sample() const { return d_stream.frames().width(); }

    //! Publishes the frames that end within the items to take, and starts on later ones.
    void estimate(const void* input, int available)
    {
        const uint64_t first = this->nitems_read(0);
        const uint64_t end = first + items_to_take(available);
        d_stream.pacer.resume();
        try {
            if (first != std::exchange(d_next_item, end))
                d_stream.restart(first * d_item_samples);
            feed(static_cast<const float*>(input), items_to_see(available));
            publish(d_stream.collect(end * d_item_samples));
        } catch (const std::exception& error) {
            warn(std::string("frames lost: ") + error.what());
            d_stream.restart(end * d_item_samples);
        }
        d_stream.pacer.charge();
    }

private:
    static int portion(const block_settings& settings, size_t item_samples)
    {
        // Enough to make a call worth its overhead, and little enough to stay in cache.
        const size_t threads = settings.options.threads;
        const size_t samples_per_thread = threads > 1 ? 1 << 15 : 1 << 16;
        const framing& frames = settings.frames;
        // A thread takes a whole run of frames that start warm.
        const size_t least = threads > 1 && settings.options.warm_start == true
                                 ? warm_run(frames.frame_len)
                                 : 2;
        size_t samples =
            threads *
            std::clamp<size_t>(samples_per_thread / frames.frame_len, least, 256) *
            std::min(frames.hop, 4 * frames.frame_len);
        if (settings.frame_time) // the frames' length is yet to come with the rate
            samples = std::max(samples, samples_per_thread);
        // To keep up, the input buffer must hold what a radio sends during a hard frame.
        if (settings.keep_up)
            samples = std::max(samples,
                               static_cast<size_t>(std::min(
                                   2 * pacer::burst * settings.radio.samp_rate, 1e6)));
        return static_cast<int>(std::max<size_t>(
            1, std::min(samples, most_portion_samples / frames.inputs) / item_samples));
    }

    //! Gives the stream those of the first \p items that it has not had yet.
    void feed(const float* input, uint64_t items)
    {
        const uint64_t first = this->nitems_read(0);
        for (uint64_t had = d_stream.position() / d_item_samples - first; had < items;) {
            tag_run run =
                run_from(first + had,
                         items - had,
                         [this](std::vector<tag_t>& tags, uint64_t from, uint64_t to) {
                             this->get_tags_in_range(tags, 0, from, to);
                         });
            for (tag_t& tag : run.tags)
                tag.offset *= d_item_samples;
            d_stream.feed(input + had * d_item_samples * floats_per_sample(),
                          run.items * d_item_samples,
                          run.tags);
            had += run.items;
        }
    }

    //! Sends in one burst, which wakes a reader once instead of for each message.
    void publish(std::vector<frame_report> reports)
    {
        const bool patient = !d_stream.keeps_up();
        const bool listening = d_outbox.has_room(d_lines_port, patient);
        const bool steering = d_outbox.has_room(d_strongest_port, patient);
        std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> messages;
        messages.reserve(2 * reports.size());
        for (frame_report& report : reports) {
            on_frame(report);
            const bool found = report.result.size() > 0;
            d_skipped += report.skipped + (listening ? 0 : 1);
            if (listening && (found || d_stream.report_empty())) {
                report.skipped = std::exchange(d_skipped, 0);
                messages.emplace_back(d_lines_port, message_for(report));
            }
            if (found && steering)
                messages.emplace_back(d_strongest_port, strongest_of(report.result));
        }
        for (const auto& [port, message] : messages)
            this->message_port_pub(port, message);
    }

    const pmt::pmt_t d_lines_port = pmt::intern("lines");
    const pmt::pmt_t d_strongest_port = pmt::intern("strongest");
    live_settings d_settings;
    frame_stream d_stream;
    size_t d_item_samples;
    int d_portion;
    int d_batch_items;
    uint64_t d_next_item = 0; //!< where the next call starts, unless the stream restarts
    uint64_t d_skipped = 0;
    outbox d_outbox{ *this };
};

} // namespace gr::mnn
