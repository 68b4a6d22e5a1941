// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/messages.h"
#include "blocks/outbox.h"
#include "blocks/tag_run.h"
#include "notch/notch_bank.h"

#include <gnuradio/io_signature.h>
#include <gnuradio/mnn/auto_notch.h>

#include <mutex>

namespace gr::mnn
{
namespace
{

io_signature::sptr samples_of(bool real)
{
    return io_signature::make(1, 1, real ? sizeof(float) : sizeof(gr_complex));
}

class auto_notch_impl : public auto_notch
{
public:
    auto_notch_impl(double samp_rate, bool real, double min_duration)
        : sync_block("mnn_auto_notch", samples_of(real), samples_of(real)), d_real(real)
    {
        rebuild(samp_rate, min_duration);
        message_port_register_out(d_port);
    }

    size_t latency() const override { return 0; }

    void set_samp_rate(double hz) override { rebuild(hz, {}); }
    void set_min_duration(double seconds) override { rebuild({}, seconds); }
    void set_bypass(bool bypass) override
    {
        const std::lock_guard lock(d_mutex);
        d_bypass = bypass;
    }
    void set_band(const std::vector<double>& edges) override
    {
        options checked;
        checked.set("band", edges).validate();
        const std::lock_guard lock(d_mutex);
        d_band = checked.band.value_or(std::pair(-HUGE_VAL, HUGE_VAL));
    }

    int work(int available,
             gr_vector_const_void_star& input,
             gr_vector_void_star& output) override
    {
        std::unique_lock lock(d_mutex);
        if (d_next)
            d_bank = std::move(d_next);
        d_bank->set_band(d_band.first, d_band.second);
        const bool bypass = d_bypass;
        lock.unlock();

        const size_t width = d_real ? 1 : 2;
        const auto* in = static_cast<const float*>(input[0]);
        auto* out = static_cast<float*>(output[0]);
        const size_t items = follow_retunes(available);
        size_t done = 0;
        // A call looks for tones at most once, so that it is never long.
        for (bool looked = false; done < items && !looked;) {
            const size_t count = std::min(items - done, d_bank->room());
            looked = d_bank->process(in + done * width, count, out + done * width);
            done += count;
            if (looked)
                d_outbox.send(
                    d_port,
                    encode({ d_bank->removed(), d_frames++, nitems_read(0) + done, {} }));
        }
        if (bypass)
            std::copy_n(in, done * width, out);
        return static_cast<int>(done);
    }

private:
    void rebuild(std::optional<double> samp_rate, std::optional<double> min_duration)
    {
        const std::lock_guard building(d_building);
        auto bank = std::make_unique<notch_bank>(
            samp_rate.value_or(d_rate), d_real, min_duration.value_or(d_min_duration));
        d_rate = samp_rate.value_or(d_rate);
        d_min_duration = min_duration.value_or(d_min_duration);
        const std::lock_guard lock(d_mutex);
        d_next = std::move(bank);
    }

    //! Takes in a retune at the next sample. \returns the samples up to the next such tag
    size_t follow_retunes(size_t available)
    {
        const tag_run run =
            run_from(nitems_read(0),
                     available,
                     [this](std::vector<tag_t>& tags, uint64_t from, uint64_t to) {
                         get_tags_in_range(tags, 0, from, to, d_center_key);
                     });
        for (const tag_t& tag : run.tags)
            if (!pmt::equal(tag.value, std::exchange(d_center, tag.value)))
                d_bank->forget();
        return run.items;
    }

    const bool d_real;
    const pmt::pmt_t d_port = pmt::intern("lines");
    const pmt::pmt_t d_center_key = pmt::intern("rx_freq");
    std::mutex d_building; //!< guards the next two
    double d_rate = 0;
    double d_min_duration = 0;
    std::mutex d_mutex; //!< guards the next three
    std::unique_ptr<notch_bank> d_next;
    std::pair<double, double> d_band;
    bool d_bypass = false;

    std::unique_ptr<notch_bank> d_bank;
    pmt::pmt_t d_center = pmt::PMT_NIL;
    uint64_t d_frames = 0;
    outbox d_outbox{ *this };
};

} // namespace

auto_notch::sptr auto_notch::make(double samp_rate,
                                  bool real_input,
                                  double min_duration,
                                  const std::vector<double>& band)
{
    auto block =
        gnuradio::make_block_sptr<auto_notch_impl>(samp_rate, real_input, min_duration);
    block->set_band(band);
    return block;
}

} // namespace gr::mnn
