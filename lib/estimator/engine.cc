// SPDX-License-Identifier: GPL-3.0-or-later
#include "estimator/engine.h"
#include "selection/constraints.h"

namespace gr::mnn
{

engine::engine(const goal& target, bool real)
    : d_net(static_cast<size_t>(target.length), real),
      d_search(d_net, target),
      d_reporter(d_search)
{
    if (target.method == method::paper)
        d_paper.emplace(target);
}

status engine::fit(std::vector<double>* history, frame_memory* past)
{
    const status outcome = d_search.run(history, past);
    keep_separation(d_search);
    if (d_search.target.num_lines)
        keep_count(d_search);
    return outcome;
}

//! The paper finds the nodes; their standard errors come from the same place as always.
status engine::fit_by_paper(std::vector<double>* history)
{
    d_paper->net.load(d_net.transform.samples(), d_net.real(), d_net.scale(0));
    const status outcome = d_paper->fit(history);
    for (size_t i = 0; history != nullptr && i < history->size(); ++i)
        (*history)[i] /= d_net.capacity();
    for (const paper::node& found : d_paper->net.nodes) {
        node n(found.bin, 1);
        n.amplitudes[0] = found.amplitude;
        n.pinned = found.pinned;
        d_net.place(n);
    }
    d_search.assess();
    return outcome;
}

template <typename Value>
spectrum
engine::estimate(const Value* values, size_t channels, size_t stride, frame_memory* past)
{
    const goal& target = d_search.target;
    spectrum result;
    result.frame_len = d_net.length();
    result.samp_rate = target.samp_rate;
    result.center_freq = target.center_freq;
    result.real_input = d_net.real();
    result.channels = channels;
    if (!d_net.load(values, channels, stride)) {
        result.status = status::invalid_input;
    } else if (d_net.channels() > 0) {
        std::vector<double>* history =
            target.record_cost ? &result.cost_history : nullptr;
        result.status = d_paper ? fit_by_paper(history) : fit(history, past);
        d_reporter.fill(result);
    }
    return result;
}

template spectrum engine::estimate(const float*, size_t, size_t, frame_memory*);
template spectrum engine::estimate(const double*, size_t, size_t, frame_memory*);

} // namespace gr::mnn
