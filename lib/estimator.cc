// SPDX-License-Identifier: GPL-3.0-or-later
#include "checks.h"
#include "methods/method.h"
#include "methods/report.h"
#include "worker_pool.h"

#include <gnuradio/mnn/estimator.h>

namespace gr::mnn
{
namespace
{

//! All that one thread needs to estimate a frame.
class engine
{
public:
    explicit engine(const goal& target)
        : d_net(static_cast<size_t>(target.length)),
          d_selector(d_net, target),
          d_fitter(target.method == method::paper ? make_paper_fitter(d_selector)
                                                  : make_fast_fitter(d_selector)),
          d_reporter(d_selector)
    {
    }

    template <typename Sample>
    spectrum estimate(const Sample* frame)
    {
        const goal& target = d_selector.target;
        spectrum result;
        result.frame_len = d_net.residual().size;
        result.samp_rate = target.samp_rate;
        result.center_freq = target.center_freq;
        result.real_input = std::is_floating_point_v<Sample>;

        using part = decltype(std::real(*frame));
        if (!d_net.load(reinterpret_cast<const part*>(frame), result.real_input)) {
            result.status = status::invalid_input;
        } else if (d_net.cost() > 0) {
            result.status =
                d_fitter->fit(target.record_cost ? &result.cost_history : nullptr);
            d_reporter.fill(result);
        }
        return result;
    }

private:
    network d_net;
    selector d_selector;
    std::unique_ptr<fitter> d_fitter;
    reporter d_reporter;
};

} // namespace

struct estimator::impl {
    explicit impl(goal wanted)
        : target(std::move(wanted)), pool(target.threads), engines(target.threads)
    {
        engine_of(0);
    }

    engine& engine_of(size_t worker)
    {
        if (!engines[worker])
            engines[worker] = std::make_unique<engine>(target);
        return *engines[worker];
    }

    goal target;
    std::mutex turn;
    worker_pool pool;
    std::vector<std::unique_ptr<engine>> engines;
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
    return d_impl->engine_of(0).estimate(frame);
}

template <typename Sample>
std::vector<spectrum>
estimator::estimate_batch(const Sample* frames, size_t count, size_t hop)
{
    std::vector<spectrum> results(count);
    const std::lock_guard lock(d_impl->turn);
    const size_t step = hop == 0 ? frame_len() : hop;
    const auto job = [&](size_t worker, size_t i) {
        results[i] = d_impl->engine_of(worker).estimate(frames + i * step);
    };
    d_impl->pool.run(count, std::cref(job));
    return results;
}

template spectrum estimator::estimate(const float*);
template spectrum estimator::estimate(const double*);
template spectrum estimator::estimate(const std::complex<float>*);
template spectrum estimator::estimate(const std::complex<double>*);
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
    d_impl->target.samp_rate = samp_rate;
    d_impl->target.center_freq = center_freq;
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
