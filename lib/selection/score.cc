// SPDX-License-Identifier: GPL-3.0-or-later
/*!
 * \file
 * These models pay more than their weights, because each is rather something else:
 * - nodes far stronger than their sum or the frame: a misfit that has been blown up
 * - two lines of unlike strength within a bin: one line that bends
 * - a tilt under many lines: more lines in that part of the spectrum
 * - two shapes at one frequency: one line
 * - a transient that fills much of its sub-band: a click, which has no frequency
 * - a phase that swings far and often: sidebands, each with its own peak
 * - a dense crowd of lines or bursts: noise, which so many could always fit
 */
#include "selection/score.h"
#include "noise/coherence.h"

#include <boost/math/special_functions/sinc.hpp>

namespace gr::mnn
{
namespace
{

// A real weight that removes g noise levels takes log(g) / 2 nats to state as finely as
// the data fix it, and this much more to state its size.
constexpr double weight_overhead = 1.5;

// No line is stronger than a square wave's fundamental, 4 / pi of the frame's peak, by
// much.
constexpr double most_over_peak = 1.5;
// A spike at a line's end spreads beyond its sub-band, so no fit there can see it. Modes
// that start in opposite phase may have this much more power.
constexpr double most_at_ends = 2;

// What no model of a real signal would pay.
constexpr double implausible = 100;

//! The bins that a node's brevity blurs together: 1 if it lasts.
double lobe_of(const node& n)
{
    return std::max(1 / n.on.duty(), 2.4 * std::abs(n.shape[1].real()) / M_PI);
}

//! Whether two nodes that are on together are under so many \p lobes apart.
bool within(const node& a, const node& b, double lobes)
{
    const double gap = std::abs(a.bin - b.bin);
    if (a.steady() && b.steady())
        return gap < lobes;
    const double overlap =
        std::min(a.on.edges[1], b.on.edges[1]) - std::max(a.on.edges[0], b.on.edges[0]);
    return overlap > std::min(a.on.duty(), b.on.duty()) / 2 &&
           gap < lobes * std::max(lobe_of(a), lobe_of(b));
}

//! How a node's amplitudes across the channels relate to those of a stronger neighbour.
struct likeness {
    likeness() = default;
    likeness(const node& n, const node& stronger)
    {
        complex product;
        for (size_t l = 0; l < n.channels(); ++l)
            product += n.amplitudes[l] * std::conj(stronger.amplitudes[l]);
        const double own = n.squared_amplitude();
        const double other = stronger.squared_amplitude() + 1e-300;
        const double overlap = boost::math::sinc_pi(M_PI * (n.bin - stronger.bin));
        unlike = 1 - std::norm(product) / (own * other + 1e-300);
        together = std::max(1 + (own + 2 * product.real() * overlap) / other, 1.0);
    }

    double unlike = 1;   //!< the share of its energy that is not in proportion
    double together = 1; //!< the energy of both, over the neighbour's
};

//! A phase that swings fast and far makes separate peaks, and those are lines.
double sideband_penalty(const node& n)
{
    double variance = 1e-30;
    double moment = 0;
    for (int p = 2; p <= n.phase_degree; ++p) {
        const double part = square(n.shape[p].imag()) / (2 * p + 1);
        variance += part;
        moment += p * part;
    }
    return tuning::sideband_penalty * variance *
           square(std::max(moment / variance - tuning::sideband_degree, 0.0));
}

//! How a node stands to the nodes that are too close to be fitted apart from it.
struct neighbours {
    neighbours(const hypothesis& h, const node& n)
    {
        const auto pure = [](const node& m) { return m.steady() && m.skirt == 0; };
        for (const node& other : h.nodes) {
            const double gap = std::abs(other.bin - n.bin);
            if (gap > 2 + 5 * (n.extent + other.extent) ||
                &other == &n) // two lobes at most
                continue;
            packed += !n.on.open() && !other.on.open() && within(n, other, 2);
            if (!weaker(n, other) || !within(n, other, tuning::blur_bins))
                continue;
            coinciding += !(pure(n) && pure(other)) && within(n, other, 0.5);
            closeness *= std::min(square(gap / tuning::blur_bins), 1.0);
            const double ratio = std::log(other.energy() / (n.energy() + 1e-300));
            imbalance = std::max(
                imbalance, std::max(1 - gap, 0.0) * (ratio - tuning::usual_imbalance));
            if (n.channels() > 1)
                alike = std::min(alike, likeness(n, other), [](likeness a, likeness b) {
                    return a.unlike < b.unlike;
                });
        }
    }

    //! Two shapes or skirts at one frequency are one line. Three gated nodes that fill
    //! their band could fit any burst of noise.
    double implausibility() const { return implausible * (coinciding + (packed > 1)); }

    double closeness = 1; //!< the share of its weights' precision that they leave it
    double imbalance = 0; //!< in nepers, as far as that is unusual
    int coinciding = 0;
    int packed = 0;
    likeness alike;
};

double coherence_beside(const subband& bins, const hypothesis& h, const node& n)
{
    if (bins.channels == 1)
        return 1;
    return coherence(n, bins.first, bins.end() - 1, [&](size_t l, int k) {
        const kernels::const_parts r = h.channel(bins, l);
        return complex(r.re[k - bins.first], r.im[k - bins.first]);
    });
}

} // namespace

void scorer::begin(const subband& bins, const surroundings& beyond, bool white)
{
    d_bins = &bins;
    noise.begin(bins, beyond, white);
    d_least_penalty = d_limits.resolution(d_net.nodes.size());
    const double each = 1 + 0.5 / static_cast<double>(bins.channels);
    d_mimicked_bins = white ? 0 : tuning::least_mimics * each / tuning::mimic_share;
}

double scorer::weight_penalty(double gain)
{
    return std::log1p(gain) / 2 + weight_overhead;
}

double scorer::shape_penalty(const hypothesis& h, const node& n) const
{
    const double energy = n.energy();
    const auto level = [&](int degree) {
        return h.level[d_bins->index(n.bin + degree / M_PI)];
    };
    double penalty = n.drifts_at_most() ? tuning::drift_penalty : tuning::wander_penalty;
    for (int p = 1; p <= std::max(n.phase_degree, n.level_degree); ++p) {
        const double unit = energy / (2 * p + 1) / level(p);
        penalty +=
            p <= n.level_degree ? weight_penalty(unit * square(n.shape[p].real())) : 0;
        penalty +=
            p > 1 ? 2 * std::log1p(square(n.shape[p].real() / tuning::usual_fading)) : 0;
        penalty += p > 1 && p <= n.phase_degree
                       ? weight_penalty(unit * square(n.shape[p].imag()))
                       : 0;
    }
    penalty += sideband_penalty(n);
    const size_t channels = n.channels();
    for (int t = 1; t < n.terms; ++t) {
        double sum = 0;
        for (size_t l = 0; l < channels; ++l)
            sum += std::norm(n.amplitudes[t * channels + l]);
        const double weights = static_cast<double>(channels) * (d_bins->real ? 1 : 2);
        // A complex offset that bends is the envelope of a pair of lines across zero.
        if (t > 1 && !d_bins->real)
            penalty +=
                std::log1p(sum / n.squared_amplitude() / square(tuning::usual_fading));
        penalty += weights * weight_penalty(sum / (2 * t + 1) / level(t) / weights);
    }
    const int edges = n.on.inner(0) + n.on.inner(1) + (n.on.softness > 0);
    return penalty + (edges > 0 ? edges * weight_penalty(energy / level(0)) : 0);
}

double scorer::channel_split_penalty(const hypothesis& h, double together) const
{
    const auto channels = static_cast<double>(d_bins->channels);
    if (channels == 1)
        return d_least_penalty;
    // Noise gives a node a nat in each channel. What it gives beyond that is multiplied
    // when the level comes from the few bins that the nodes leave, as in a snapshot of
    // antennas.
    const double all = std::min<double>(d_bins->size, d_net.capacity());
    const double left = std::max(all - static_cast<double>(h.nodes.size()), 0.5);
    const double luck =
        (d_least_penalty - channels) * all / left * std::sqrt(1 + 1 / left);
    // Nor may a split pay by making the neighbour's amplitudes smaller, and so cheaper.
    return channels + luck + (channels - 1) * std::log(together);
}

double scorer::penalty(const hypothesis& h, const node& n) const
{
    // Each channel's amplitude, and the frequency, as finely as the data fix them.
    const auto channels = static_cast<double>(n.channels());
    const double amplitudes = n.pinned && d_bins->real ? channels / 2 : channels;
    const neighbours near(h, n);
    const likeness& alike = near.alike;
    const double snr = near.closeness * n.energy() / h.level[d_bins->index(n.bin)];
    // Amplitudes that follow that node's across the channels take one gain to state, and
    // what differs.
    const auto stating = [](double count, double sum) {
        return count * (std::log(std::max(sum / count, 1.0)) + 1);
    };
    double gains = amplitudes / channels * stating(channels, snr);
    if (alike.unlike < 1)
        gains =
            std::min(gains, stating(1, snr) + stating(channels - 1, alike.unlike * snr));
    // The likelihood counts coherent noise once in each channel, so shared weights must
    // too.
    const double repeats = coherence_beside(*d_bins, h, n);
    // A complex trend can turn, as a line beside zero does.
    const bool fixed = n.pinned && (d_bins->real || n.terms == 1);
    const double frequency = fixed ? 0 : repeats * (std::log1p(snr / repeats) / 2 + 2);
    const double weights =
        gains + frequency +
        repeats * tuning::imbalance_penalty * std::min(near.imbalance, 1.0);
    // The final test cannot tell a neighbour from noise in a strong line's weights.
    const double least =
        near.closeness < 1 ? channel_split_penalty(h, alike.together) : d_least_penalty;
    return std::max(weights, least) + implausibility(h, n) + near.implausibility() +
           repeats * ((n.steady() ? 0 : shape_penalty(h, n)) +
                      (n.skirt > 0 ? tuning::skirt_penalty : 0));
}

void scorer::score(hypothesis& h)
{
    h.score = noise.fit(h);
    h.penalty = 0;
    for (const node& n : h.nodes)
        h.penalty += n.frozen ? 0 : penalty(h, n);
    h.score += h.penalty;
}

double scorer::overgrowth(const node& n) const
{
    double largest_power = 0;
    for (size_t l = 0; l < d_net.channels(); ++l)
        largest_power += square(most_over_peak * d_net.peak(l));
    return std::max({ n.energy() / n.on.duty() / largest_power,
                      n.end_power() / most_at_ends / largest_power,
                      n.known.cancellation / tuning::most_cancellation });
}

double scorer::implausibility(const hypothesis& h, const node& n) const
{
    // A steep wall, which is worth about a line at the limit.
    double sum = implausible / 10 * square(square(square(overgrowth(n))));
    const auto in_band = [&](const node& m) {
        return 2 * std::abs(m.bin - n.bin) < d_mimicked_bins;
    };
    if (h.nodes.size() >= tuning::least_mimics &&
        std::count_if(h.nodes.begin(), h.nodes.end(), in_band) >= tuning::least_mimics)
        sum += implausible;
    // A transient whose main lobe fills much of the sub-band has no frequency.
    if (!n.steady() && lobe_of(n) > std::max(1.0, tuning::most_lobe_share * d_bins->size))
        sum += implausible;
    return sum;
}

} // namespace gr::mnn
