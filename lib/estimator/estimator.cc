// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator/checks.h"
#include "estimator/engine.h"
#include "estimator/warm_runs.h"
#include "estimator/worker_pool.h"

#include <gnuradio/mnn/estimator.h>

namespace gr::mnn
{

struct estimator::impl {
    explicit impl(goal wanted)
        : target(std::move(wanted)),
          warm(target.warm_start.value_or(false)),
          run(warm ? warm_run(static_cast<size_t>(target.length)) : 1),
          pool(target.threads),
          engines(target.threads),
          memories(target.threads)
    {
        target.warm_start = warm;
    }

    template <typename Sample>
    spectrum estimate_next(const Sample* frames, size_t channels, size_t hop)
    {
        if (done++ % run == 0)
            ongoing.clear();
        return estimate(0, frames, channels, hop, ongoing);
    }

    template <typename Sample>
    spectrum estimate(size_t worker,
                      const Sample* frames,
                      size_t channels,
                      size_t hop,
                      frame_memory& past)
    {
        constexpr bool real = std::is_floating_point_v<Sample>;
        std::unique_ptr<engine>& own = engines[worker][real];
        if (!own)
            own = std::make_unique<engine>(target, real);
        return own->estimate(
            reinterpret_cast<const decltype(std::real(*frames))*>(frames),
            channels,
            real ? hop : 2 * hop,
            warm ? &past : nullptr);
    }

    goal target;
    bool warm;
    size_t run;
    size_t done = 0; //!< frames since the last restart
    std::mutex turn;
    worker_pool pool;
    //! For each thread, one for complex frames and one for real ones.
    std::vector<std::array<std::unique_ptr<engine>, 2>> engines;
    std::vector<frame_memory> memories; //!< for each thread
    //! Of the run that the last call left unfinished, and of the one that this call will.
    frame_memory ongoing;
    frame_memory upcoming;
};

estimator::estimator(long long frame_len,
                     double samp_rate,
                     double center_freq,
                     const mnn::options& settings)
{
    const size_t length = checked_frame_len("frame_len", frame_len);
    check_options_for(length, settings);
    d_impl = std::make_unique<impl>(goal(settings,
                                         length,
                                         checked_samp_rate(samp_rate),
                                         checked_center_freq(center_freq)));
}

estimator::~estimator() = default;
estimator::estimator(estimator&&) noexcept = default;
estimator& estimator::operator=(estimator&&) noexcept = default;

template <typename Sample>
spectrum estimator::estimate(const Sample* frame)
{
    const std::lock_guard lock(d_impl->turn);
    return d_impl->estimate_next(frame, 1, 0);
}

template <typename Sample>
spectrum estimator::estimate_channels(const Sample* frames, size_t channels, size_t hop)
{
    checked_channels(static_cast<long long>(channels));
    check_channels_for(frame_len(), channels, d_impl->target);
    const std::lock_guard lock(d_impl->turn);
    return d_impl->estimate_next(frames, channels, hop == 0 ? frame_len() : hop);
}

template <typename Sample>
std::vector<spectrum>
estimator::estimate_batch(const Sample* frames, size_t count, size_t hop)
{
    std::vector<spectrum> results(count);
    const std::lock_guard lock(d_impl->turn);
    const size_t step = hop == 0 ? frame_len() : hop;
    impl& s = *d_impl;
    const size_t begun = s.done % s.run;
    const size_t runs = count == 0 ? 0 : (begun + count - 1) / s.run + 1;
    const auto job = [&](size_t worker, size_t run) {
        frame_memory& past = run == 0          ? s.ongoing
                             : run + 1 == runs ? s.upcoming
                                               : s.memories[worker];
        if (run > 0 || begun == 0)
            past.clear();
        for (size_t i = std::max(run * s.run, begun) - begun;
             i < std::min((run + 1) * s.run - begun, count);
             ++i)
            results[i] = s.estimate(worker, frames + i * step, 1, 0, past);
    };
    s.pool.run(runs, std::cref(job));
    if (runs > 1)
        std::swap(s.ongoing, s.upcoming);
    s.done += count;
    return results;
}

template spectrum estimator::estimate(const float*);
template spectrum estimator::estimate(const double*);
template spectrum estimator::estimate(const std::complex<float>*);
template spectrum estimator::estimate(const std::complex<double>*);
template spectrum estimator::estimate_channels(const float*, size_t, size_t);
template spectrum estimator::estimate_channels(const double*, size_t, size_t);
template spectrum
estimator::estimate_channels(const std::complex<float>*, size_t, size_t);
template spectrum
estimator::estimate_channels(const std::complex<double>*, size_t, size_t);
template std::vector<spectrum> estimator::estimate_batch(const float*, size_t, size_t);
template std::vector<spectrum> estimator::estimate_batch(const double*, size_t, size_t);
template std::vector<spectrum>
estimator::estimate_batch(const std::complex<float>*, size_t, size_t);
template std::vector<spectrum>
estimator::estimate_batch(const std::complex<double>*, size_t, size_t);

void estimator::retune(double samp_rate, double center_freq)
{
    checked_samp_rate(samp_rate);
    checked_center_freq(center_freq);
    const std::lock_guard lock(d_impl->turn);
    if (samp_rate != d_impl->target.samp_rate ||
        center_freq != d_impl->target.center_freq)
        d_impl->done = 0;
    d_impl->target.samp_rate = samp_rate;
    d_impl->target.center_freq = center_freq;
}

void estimator::restart()
{
    const std::lock_guard lock(d_impl->turn);
    d_impl->done = 0;
}

void estimator::check_length(size_t samples) const
{
    if (samples != frame_len())
        refuse("the frame's length",
               std::to_string(samples),
               "frame_len, which is " + std::to_string(frame_len()));
}

size_t estimator::frame_len() const { return static_cast<size_t>(d_impl->target.length); }
double estimator::samp_rate() const { return d_impl->target.samp_rate; }
double estimator::center_freq() const { return d_impl->target.center_freq; }
options estimator::options() const
{
    return static_cast<const mnn::options&>(d_impl->target);
}

} // namespace gr::mnn
