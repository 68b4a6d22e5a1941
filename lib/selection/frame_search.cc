// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/frame_search.h"

namespace gr::mnn
{
namespace
{

constexpr int max_passes = 60;
constexpr int max_rounds = 4; // of initialising, training, or removing clicks

// Lines are fitted at least this deep, whatever is reported, so that they do not disturb.
constexpr double least_depth = 1e-9;

} // namespace

frame_search::frame_search(network& frame, const goal& wanted)
    : net(frame),
      target(wanted),
      residual(frame, wanted.noise == noise_model::white),
      local(frame, wanted, limits),
      parts(local, residual),
      search(local),
      final_test(frame, residual, limits),
      d_clicks(frame),
      d_searched(frame)
{
}

//! What is weaker than this could not be reported, even if it read 6 dB low.
double frame_search::least_wanted()
{
    d_energies.clear();
    for (const node& n : net.nodes)
        if (target.wants(n, net.real()))
            d_energies.push_back(n.energy() / 4);
    if (d_energies.empty() || target.num_lines)
        return 0;
    const double least = std::min(target.range, least_depth) *
                         *std::max_element(d_energies.begin(), d_energies.end());
    if (d_energies.size() <= static_cast<size_t>(target.max_lines))
        return least;
    const auto last = d_energies.begin() + target.max_lines;
    std::nth_element(d_energies.begin(), last, d_energies.end(), std::greater<>());
    return std::max(least, *last);
}

bool frame_search::out_of_work() const
{
    return net.nodes.size() > tuning::spare_nodes * target.node_budget() ||
           local.train.work >
               tuning::node_work * static_cast<double>(target.node_budget()) +
                   tuning::bin_work * net.bins();
}

void frame_search::record()
{
    if (d_history == nullptr)
        return;
    double energy = click_energy;
    for (size_t l = 0; l < net.channels(); ++l)
        energy += net.residual_energy(l);
    d_history->push_back(energy);
}

//! Leaves the residual measured.
void frame_search::initialise()
{
    residual.measure();
    for (int round = 0; round < max_rounds; ++round) {
        if (!d_initialiser.find(residual, limits, round == 0))
            return;
        final_test.note_frame();
        if (!d_initialiser.place(net, residual, least_wanted(), 4 * target.node_budget()))
            return;
        for (int sweep = 0; sweep < max_rounds && parts.train_all(1, false); ++sweep) {
        }
        record();
        residual.measure();
    }
}

bool frame_search::remove_clicks()
{
    constexpr int least_length = 64; // under which a cluster's beats are as brief
    if (d_click_rounds + 1 == max_rounds || net.length() < least_length ||
        target.noise == noise_model::white)
        return false;
    double removed = 0;
    for (size_t l = 0; l < net.channels(); ++l)
        removed += d_clicks.remove(l);
    click_energy += removed;
    for (node& n : net.nodes)
        n.pending += removed / net.capacity();
    d_click_rounds += removed > 0;
    return removed > 0;
}

//! One pass, with one noise estimate. \returns whether any candidate was searched
bool frame_search::search_candidates()
{
    list_candidates(net, residual, limits, d_candidates);
    const double least = least_wanted();
    bool any = false;
    for (const candidate& place : d_candidates) {
        if (place.strength < least)
            break;
        if (d_searched.covers(place) || (any && outdated(net, residual, place)) ||
            (d_past != nullptr && d_past->expects(place, net, residual)))
            continue;
        if (out_of_work()) {
            d_finished = false;
            break;
        }
        final_test.note_frame();
        const double bin = parts.open(place.bin, place.raised());
        // A short frame's lines may raise all of its floor.
        const bool raised = place.raised() || local.bins.whole();
        const double before = local.best.score;
        const double floor = raised ? residual.lowest() : HUGE_VAL;
        const auto compared = d_past != nullptr
                                  ? d_past->search(local, search, bin, floor, residual)
                                  : search.run(bin, floor);
        if (before - local.best.score > tuning::upheaval)
            d_searched.forget(local.bins);
        d_searched.add(place, compared);
        local.finish();
        any = true;
    }
    return any;
}

//! Leaves the noise estimated.
void frame_search::search_passes()
{
    d_searched.clear();
    residual.partition();
    for (int pass = 1; d_finished && search_candidates(); ++pass) {
        record();
        residual.update();
        d_finished = d_finished && pass < max_passes;
    }
}

void frame_search::search_frame()
{
    final_test.clear();
    do {
        do
            initialise();
        while (remove_clicks());
        search_passes();
    } while (!d_searched.empty() && remove_clicks());

    for (node& n : net.nodes) {
        n.noise = residual.clear().level(residual.cell_at(n.bin));
        // Once the source of leakage is fitted, lines can have their full precision back.
        if (n.leaky && residual.flat())
            n.pending = HUGE_VAL;
    }
    const double share = (residual.flat() ? 1 : 10) * trainer::tolerance;
    for (int sweep = 1; sweep < max_rounds && parts.train_all(share, true); ++sweep) {
    }
}

void frame_search::start()
{
    limits.set(net.capacity(), net.channels(), target.pfa);
    local.train.work = 0;
    click_energy = 0;
    d_click_rounds = 0;
    d_finished = true;
}

void frame_search::place_given()
{
    const auto give = [&](double bin, bool pinned) {
        node n(bin, net.channels());
        net.wrap(n);
        n.pinned = pinned || (net.real() && (n.bin == 0 || n.bin == net.capacity()));
        n.forced = pinned;
        n.noise = net.rounding();
        const auto same = [&](const node& other) {
            return net.distance(other.bin, n.bin) < 0.01;
        };
        if (static_cast<double>(net.nodes.size() + 1) * 1.5 < net.capacity() &&
            std::none_of(net.nodes.begin(), net.nodes.end(), same))
            net.place(n);
    };
    if (target.ignore_dc)
        give(0, true);
    for (const double frequency : target.initial_frequencies)
        give(std::fmod(target.bin_at(frequency), net.length()), false);
    parts.train_all(1, false);
}

status frame_search::run(std::vector<double>* history, frame_memory* past)
{
    d_history = history;
    d_past = past;
    start();
    if (past != nullptr)
        past->begin(net, residual);
    d_balancer.balance(net);
    record();
    place_given();
    search_frame();
    // Lines had lifted some channels' levels.
    if (d_balancer.balance(net)) {
        for (node& n : net.nodes)
            n.pending = HUGE_VAL;
        search_frame();
    }
    final_test.run(target.noise == noise_model::white ? HUGE_VAL : least_wanted());
    record();
    if (past != nullptr)
        past->remember(net, residual);
    residual.past = nullptr;
    return d_finished ? status::ok : status::iteration_limit;
}

void frame_search::assess()
{
    start();
    residual.update();
    parts.assess_all();
}

} // namespace gr::mnn
