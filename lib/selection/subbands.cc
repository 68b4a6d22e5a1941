// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/subbands.h"

namespace gr::mnn
{
namespace
{

// A sub-band of 48 bins has all but 1% of what the frame tells of a line in its middle.
constexpr int line_bins = 48;
// One that is searched has room for a band of noise to each side of that.
constexpr int search_bins = 64;
// Lines this near are trained in one sub-band, and several of them in a longer one.
constexpr double shared_bins = 14;
constexpr int crowd_bins = 128;

constexpr int cell_bins = noise_estimate::cell_bins;
constexpr int most_cells = (subband::max_bins - 4 * fitter::margin) / cell_bins;

} // namespace

//! Wide nodes need more bins.
int subbands::size_at(double bin) const
{
    double extent = 0;
    for (const node& n : d_net.nodes)
        if (n.extent > extent && d_net.distance(n.bin, bin) < n.extent + line_bins / 3.0)
            extent = n.extent;
    return std::min<int>(search_bins + line_bins / 3 * static_cast<int>(extent / 3),
                         subband::max_bins);
}

//! \param level for every bin, unless the noise estimate knows better
void subbands::guess_levels(double level, bool estimated)
{
    const subband& bins = d_f.bins;
    std::fill_n(d_f.best.level.begin(), bins.padded, static_cast<float>(level));
    for (int i = 0; i < bins.size && estimated && !d_noise.flat(); ++i)
        d_f.best.level[i] =
            static_cast<float>(d_noise.tapered.level(d_noise.cell_at(bins.first + i)));
}

//! A short frame's circle is cut where it is quietest, so that no group lies across the
//! cut.
int subbands::quietest_cut()
{
    int quietest = 0;
    double least = HUGE_VAL;
    for (int k = 0; k < d_net.bins(); k += 2) {
        double sum = 0;
        for (int m = -2; m <= 1; ++m)
            sum += d_noise.plain.power[d_net.wrap_bin(k + m)];
        for (const node& n : d_net.nodes)
            sum += n.energy() * coupling(d_net.distance(n.bin, k));
        quietest = sum < least ? k : quietest;
        least = std::min(least, sum);
    }
    return quietest + d_net.bins() / 2;
}

//! The cells below and above \p bin that belong to the raised band there.
std::array<int, 2> subbands::band_around(double bin) const
{
    std::array<int, 2> reach{};
    if (d_noise.flat())
        return reach;
    const int top = d_noise.cell_at(bin);
    const double level = std::max(d_noise.tapered.level(top), d_noise.plain.level(top));
    const double least =
        std::max(tuning::band_depth * level, tuning::raised * d_noise.lowest());
    for (const int way : { -1, 1 }) {
        int& cells = reach[way > 0];
        for (int c = top + way; cells <= most_cells; c += way, ++cells) {
            const int cell = d_noise.wrap_cell(c);
            const double next = d_noise.tapered.level(cell);
            if ((d_net.real() && cell != c) || next < least ||
                tuning::band_depth * next > level)
                break;
        }
    }
    return reach;
}

double subbands::open(double bin, bool raised)
{
    const std::array<int, 2> reach = band_around(bin);
    int size = size_at(bin);
    double centre = bin;
    if (const int cells = reach[0] + reach[1] + 1; cells > 2 && cells <= most_cells) {
        size = std::max(
            size,
            static_cast<int>(kernels::padded(cells * cell_bins + 3 * fitter::margin)));
        centre += (reach[1] - reach[0]) * cell_bins / 2.0;
    }
    subband& bins = d_f.bins;
    d_net.cut(centre, size, bins);
    if (bins.circular)
        d_net.cut(quietest_cut(), size, bins);
    bins.leakage_terms = d_noise.leakage_terms(
        bins, raised ? d_noise.lowest() : d_noise.lowest_around(bins));
    d_net.open(bins, fitter::margin, d_f.best);
    guess_levels(1, true);
    d_f.begin(d_noise.around(bins));
    const double middle = bins.first + (bins.size - 1) / 2.0;
    return bin - (bins.real ? 0 : nearest((bin - middle) / bins.length) * bins.length);
}

bool subbands::train_all(double share, bool estimated)
{
    const bool uneven = estimated && !d_noise.flat();
    d_places.clear();
    for (const node& n : d_net.nodes)
        if (n.pending > share * n.noise)
            d_places.push_back(n.bin);
    subband& bins = d_f.bins;
    hypothesis& h = d_f.best;
    for (const double bin : d_places) {
        const auto n =
            std::partition_point(d_net.nodes.begin(),
                                 d_net.nodes.end(),
                                 [&](const node& each) { return each.bin < bin; });
        if (n == d_net.nodes.end() || n->bin != bin || n->pending <= share * n->noise)
            continue;
        const auto end = std::find_if(n, d_net.nodes.end(), [&](const node& next) {
            return next.bin > bin + shared_bins;
        });
        const bool crowded = !uneven && (n->leaky || end - n > 2);
        d_net.cut(
            (bin + std::prev(end)->bin) / 2,
            std::max(crowded ? crowd_bins : line_bins, estimated ? size_at(bin) : 0),
            bins);
        guess_levels(n->noise, estimated);
        if (uneven)
            bins.leakage_terms = d_noise.leakage_terms(bins, d_noise.lowest_around(bins));
        d_net.open(bins, std::min(bins.size / 3.0, bins.size / 2.0 - n->extent - 2), h);
        d_f.train.sweep(bins, h, trainer::tolerance, 6);
        // Nothing is scored here, so training that has run away is not kept.
        if (estimated && d_f.ran_away(h))
            n->pending = 0;
        else
            d_net.close(bins, h);
    }
    return !d_places.empty();
}

void subbands::assess_all()
{
    for (node& n : d_net.nodes)
        n.noise = 0;
    for (size_t i = 0; i < d_net.nodes.size(); ++i) {
        if (d_net.nodes[i].noise > 0)
            continue;
        const double bin = d_net.nodes[i].bin;
        const double level = d_noise.clear().level(d_noise.cell_at(bin));
        hypothesis& h = d_f.best;
        d_net.cut(bin, size_at(bin), d_f.bins);
        d_net.open(d_f.bins, fitter::margin, h);
        guess_levels(level, false);
        d_f.train.assess(d_f.bins, h);
        for (node& n : h.nodes)
            n.noise = level;
        d_net.close(d_f.bins, h);
    }
}

} // namespace gr::mnn
