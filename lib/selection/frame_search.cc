// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/frame_search.h"

namespace gr::mnn
{
namespace
{

constexpr int max_rounds = 60;
constexpr int max_plantings = 4;
constexpr int max_click_rounds = 3;

// A tapered peak this far over the robust level to each side gets a node without a trial.
constexpr double prominent = 2;
constexpr double prominent_later = 1.3; // once the strong lines' sidelobes are gone

// A sub-band of 48 bins has all but 1% of what the frame tells of a line in its middle.
constexpr int line_bins = 48;
// Lines this near are trained in one sub-band, and several of them in a longer one.
constexpr double shared_bins = 14;
constexpr int crowd_bins = 128;

// A raised band reaches down 25 dB.
constexpr double hill_depth = 0.003;

// Lines are fitted at least this deep, whatever is reported, so that they do not disturb.
constexpr double least_depth = 1e-9;

// The work allowed, in columns of a system: for a frame, and for each line asked for.
constexpr double frame_work = 20000;
constexpr double line_work = 1500;

} // namespace

frame_search::frame_search(network& frame, const goal& wanted)
    : net(frame),
      target(wanted),
      residual(frame, wanted.noise == noise_model::white),
      local(frame, wanted, limits),
      search(local),
      d_clicks(frame),
      d_seen(frame),
      d_agenda(frame, residual, limits)
{
}

bool frame_search::whole() const { return net.bins() <= network::always_whole; }

void frame_search::look()
{
    residual.measure();
    residual.partition();
    d_partitioned = true;
}

int frame_search::subband_size(double bin) const
{
    double extent = 0;
    for (const node& n : net.nodes)
        if (n.extent > extent && net.distance(n.bin, bin) < n.extent + 16)
            extent = n.extent;
    return std::min<int>(64 + 16 * static_cast<int>(extent / 3), subband::max_bins);
}

void frame_search::open(double bin, int size, bool raised)
{
    subband& bins = local.bins;
    net.cut(bin, size, bins);
    local.frame_floor = raised ? residual.lowest() : HUGE_VAL;
    search.tried_regions.clear();
    if (!whole())
        bins.leakage_terms = residual.leakage_terms(
            bins, raised ? residual.lowest() : residual.lowest_around(bins));
    net.open(bins, trials::margin, local.best);
    guess_levels(1);
}

//! \param level for every bin, unless the noise estimate knows better
void frame_search::guess_levels(double level)
{
    const subband& bins = local.bins;
    std::fill_n(local.best.level.begin(), bins.padded, static_cast<float>(level));
    for (int i = 0; i < bins.size && uneven(); ++i)
        local.best.level[i] =
            static_cast<float>(residual.tapered.level(residual.cell_at(bins.first + i)));
}

bool frame_search::polish(double share)
{
    d_places.clear();
    for (const node& n : net.nodes)
        if (n.pending > share * n.noise)
            d_places.push_back(n.bin);
    subband& bins = local.bins;
    hypothesis& h = local.best;
    for (const double bin : d_places) {
        const auto n =
            std::partition_point(net.nodes.begin(),
                                 net.nodes.end(),
                                 [&](const node& each) { return each.bin < bin; });
        if (n == net.nodes.end() || n->bin != bin || n->pending <= share * n->noise)
            continue;
        const auto end = std::find_if(n, net.nodes.end(), [&](const node& next) {
            return next.bin > bin + shared_bins;
        });
        const bool crowded = !uneven() && (n->leaky || end - n > 2);
        net.cut(
            (bin + std::prev(end)->bin) / 2,
            std::max(crowded ? crowd_bins : line_bins, n->judged ? subband_size(bin) : 0),
            bins);
        guess_levels(n->noise);
        if (uneven())
            bins.leakage_terms =
                residual.leakage_terms(bins, residual.lowest_around(bins));
        net.open(bins, std::min(bins.size / 3.0, bins.size / 2.0 - n->extent - 2), h);
        local.train.sweep(bins, h, trainer::tolerance, 6);
        // Nothing is scored here, so training that has run away is not kept.
        const auto ran_away = [&](const node& m) {
            return m.changed && local.judge.overgrown(m);
        };
        if (uneven() && std::any_of(h.nodes.begin(), h.nodes.end(), ran_away))
            n->pending = 0;
        else
            net.close(bins, h);
    }
    return !d_places.empty();
}

//! The paper's start: a node at each peak of the FFT that is plainly a line.
bool frame_search::plant(bool first)
{
    const floats& power = residual.tapered.power;
    residual.find_prominent((first ? prominent : prominent_later) * hann_gain *
                                limits.detection(),
                            d_prominent);
    if (d_prominent.empty())
        return false;
    d_seen.note();
    std::sort(d_prominent.begin(), d_prominent.end(), [&](auto a, auto b) {
        return power[a.first] > power[b.first];
    });
    const double least = least_wanted();
    const size_t before = net.nodes.size();
    for (const auto& found : d_prominent) {
        const int k = found.first;
        const auto energy = [&](int offset) { return net.power(k + offset); };
        // A steady line is 14 dB down at 3 bins; one more bin may hold a neighbour.
        const double side =
            std::max(std::min(energy(-3), energy(-4)), std::min(energy(3), energy(4)));
        const auto close = [&](const node& n) {
            return net.distance(n.bin, k) < 2.2 + n.extent;
        };
        if (power[k] < least || net.nodes.size() >= 4 * target.node_budget())
            break;
        if (side > std::max(energy(0) / 8,
                            5 * found.second * static_cast<double>(net.channels())) ||
            std::any_of(net.nodes.begin(), net.nodes.end(), close))
            continue;
        node n = node_at_peak(k, net.channels(), [&](size_t l, int offset) {
            return net.value(l, k + offset);
        });
        if (net.real() && (k == 0 || 2 * k + 1 >= net.length())) {
            n = node(k == 0 ? 0 : net.capacity(), net.channels());
            n.pinned = true;
        }
        n.noise = found.second;
        net.place(n);
    }
    return net.nodes.size() > before;
}

double frame_search::least_wanted()
{
    d_places.clear();
    for (const node& n : net.nodes)
        if (target.wants(n, net.real()))
            d_places.push_back(n.energy());
    if (d_places.empty() || target.num_lines)
        return 0;
    const double depth = std::min(target.range, least_depth);
    const double least = depth / 4 * *std::max_element(d_places.begin(), d_places.end());
    if (d_places.size() <= static_cast<size_t>(target.max_lines))
        return least;
    const auto last = d_places.begin() + target.max_lines;
    std::nth_element(d_places.begin(), last, d_places.end(), std::greater<>());
    return std::max(least, *last / 4);
}

//! Opens a sub-band that holds all of the raised band around a site, if one can.
void frame_search::open_around(const site& where)
{
    constexpr int most_cells =
        (subband::max_bins - 4 * trials::margin) / noise_estimate::cell_bins;
    const periodogram& v = residual.tapered;
    const int top = residual.cell_at(where.bin);
    std::array<int, 2> reach{};
    if (uneven()) {
        const double level = std::max(v.level(top), residual.plain.level(top));
        const double least = std::max(hill_depth * level, 4 * residual.lowest());
        for (const int way : { -1, 1 }) {
            int& cells = reach[way > 0];
            for (int c = top + way;
                 cells <= most_cells && (c == residual.wrap_cell(c) || !net.real());
                 c += way) {
                const double next =
                    std::max(v.level(residual.wrap_cell(c)),
                             residual.plain.level(residual.wrap_cell(c)) / 10);
                if (next < least || hill_depth * next > level)
                    break;
                ++cells;
            }
        }
    }
    int size = subband_size(where.bin);
    double centre = where.bin;
    const int cells = reach[0] + reach[1] + 1;
    const int wanted = static_cast<int>(
        kernels::padded(cells * noise_estimate::cell_bins + 3 * trials::margin));
    if (cells > 2 && cells <= most_cells) {
        size = std::max(size, wanted);
        centre += (reach[1] - reach[0]) * noise_estimate::cell_bins / 2.0;
    }
    open(centre, size, where.raised);
}

void frame_search::visit(const site& where)
{
    d_seen.note();
    open_around(where);
    const subband& bins = local.bins;
    const double inside =
        where.bin -
        nearest((where.bin - bins.first - bins.size / 2.0) / net.length()) * net.length();
    d_agenda.recall(bins, search.tried_regions);
    const size_t known = search.tried_regions.size();
    search.run(residual.around(bins),
               where.raised ? std::optional(inside) : std::nullopt);
    close();
    for (size_t i = known; i < search.tried_regions.size(); ++i)
        d_agenda.note_compared(search.tried_regions[i]);
    d_agenda.note_visited(where.bin);
    const region core = local.inner(trials::margin + noise_estimate::cell_bins / 2.0);
    const double first = std::max<double>(core.low, bins.first);
    const double step = noise_estimate::cell_bins / 2.0;
    for (int i = 0; first + i * step <= core.high; ++i)
        d_agenda.note_visited(first + i * step);
}

bool frame_search::remove_clicks()
{
    double removed = 0;
    for (size_t l = 0; l < net.channels() && target.noise == noise_model::automatic; ++l)
        removed += d_clicks.remove(l);
    click_energy += removed;
    for (node& n : net.nodes)
        n.pending += removed / net.capacity();
    return removed > 0;
}

void frame_search::record(std::vector<double>* history)
{
    if (history == nullptr)
        return;
    double energy = click_energy;
    for (size_t l = 0; l < net.channels(); ++l)
        energy += net.residual_energy(l);
    history->push_back(energy);
}

//! \returns whether it ended because nothing was left to try
bool frame_search::search_subbands(std::vector<double>* history)
{
    const double allowance = frame_work +
                             line_work * static_cast<double>(target.node_budget()) +
                             20.0 * net.bins();
    int plantings = 0;
    int click_rounds = 0;
    bool clicks_due = true;
    for (int round = 0; round < max_rounds; ++round, record(history)) {
        residual.measure();
        if (!d_partitioned && plantings++ < max_plantings && plant(round == 0)) {
            for (int sweep = 0; sweep < 4 && polish(1); ++sweep) {
            }
            continue;
        }
        if (std::exchange(clicks_due, false) && click_rounds < max_click_rounds &&
            remove_clicks()) {
            ++click_rounds;
            clicks_due = true;
            d_partitioned = false;
            plantings = 0;
            continue;
        }
        residual.partition();
        d_partitioned = true;
        bool any = false;
        for (const site& where : d_agenda.list(least_wanted())) {
            if (local.train.work > allowance)
                return false;
            if (d_agenda.due(where)) {
                visit(where);
                any = true;
            }
        }
        if (!any)
            return true;
        clicks_due = true;
    }
    return false;
}

void frame_search::search_whole()
{
    for (int round = 0; round < max_click_rounds; ++round) {
        // The circle is cut where it is quietest, so that no group lies across the cut.
        int quietest = 0;
        double least = HUGE_VAL;
        subband::per_bin& power = local.best.power;
        for (size_t l = 0; l < net.channels(); ++l)
            kernels::measure_power(net.residual(l), net.bins(), power.data(), l > 0);
        for (int k = 0; k < net.bins() && !net.real(); k += 2) {
            double sum = 0;
            for (int m = -2; m <= 1; ++m)
                sum += power[net.wrap_bin(k + m)];
            for (const node& n : net.nodes)
                sum += n.energy() * coupling(net.distance(n.bin, k));
            quietest = sum < least ? k : quietest;
            least = std::min(least, sum);
        }
        const int middle = quietest + net.bins() / 2;
        open(middle, 0, false);
        search.run({}, {});
        search.compare_with_band();
        close();
        constexpr int least_for_clicks = 64;
        if (net.length() < least_for_clicks || !remove_clicks())
            break;
    }
    if (local.best.steps > 0)
        look();
}

bool frame_search::search_all(std::vector<double>* history)
{
    d_seen.clear();
    bool finished = true;
    if (whole()) {
        d_seen.note();
        search_whole();
    } else {
        finished = search_subbands(history);
        if (!finished)
            look();
        finish_training();
    }
    // A long frame with a flat residual has nothing left that a window could show.
    if ((whole() || uneven()) && target.noise == noise_model::automatic &&
        d_seen.keep(limits, least_wanted()))
        look();
    return finished;
}

void frame_search::finish_training()
{
    // Once the source of leakage is fitted, the lines can have their full precision back.
    for (node& n : net.nodes)
        if (n.leaky && !uneven())
            n.pending = HUGE_VAL;
    for (int sweep = 0; sweep < 3 && polish(uneven() ? 1 : 5 * trainer::tolerance);
         ++sweep) {
    }
}

//! What is no line belongs to the band that it lies beside.
void frame_search::release_masked()
{
    for (node& n : net.nodes)
        n.masked =
            n.masked || (uneven() && !n.forced &&
                         n.known.energy < limits.resolution(1) * residual.flicker(n.bin));
    const auto masked = [](const node& n) { return n.masked; };
    if (std::none_of(net.nodes.begin(), net.nodes.end(), masked))
        return;
    for (const node& n : net.nodes)
        if (n.masked)
            net.add(n, 1);
    net.nodes.erase(std::remove_if(net.nodes.begin(), net.nodes.end(), masked),
                    net.nodes.end());
    look();
}

void frame_search::start()
{
    limits.set(net.capacity(), net.channels(), target.pfa);
    local.train.work = 0;
    click_energy = 0;
    d_partitioned = false;
    d_agenda.clear();
}

status frame_search::run(std::vector<double>* history)
{
    start();
    d_balancer.balance(net);
    record(history);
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
    if (!whole())
        polish(1);

    bool finished = search_all(history);
    // Lines had lifted some channels' levels.
    if (d_balancer.balance(net)) {
        d_partitioned = false;
        d_agenda.reopen();
        for (node& n : net.nodes) {
            n.judged = false;
            n.pending = HUGE_VAL;
            n.settled = {};
        }
        finished = search_all(history);
    }
    record(history);
    release_masked();
    return finished ? status::ok : status::iteration_limit;
}

void frame_search::assess()
{
    start();
    look();
    for (size_t i = 0; i < net.nodes.size(); ++i) {
        if (net.nodes[i].judged)
            continue;
        open(net.nodes[i].bin, subband_size(net.nodes[i].bin), false);
        hypothesis& h = local.best;
        const double level = residual.clear().level(residual.cell_at(net.nodes[i].bin));
        std::fill_n(h.level.begin(), local.bins.padded, static_cast<float>(level));
        local.train.assess(local.bins, h);
        for (node& n : h.nodes) {
            n.noise = n.floor = level;
            n.judged = true;
        }
        close();
    }
}

} // namespace gr::mnn
