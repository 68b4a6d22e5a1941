// SPDX-License-Identifier: GPL-3.0-or-later
#include "network/network.h"
#include "kernels/scans.h"

namespace gr::mnn
{
namespace
{

constexpr size_t guard = kernels::max_lanes;

double largest_of(const float* values, size_t count)
{
    return kernels::largest_magnitude(values, count);
}

double largest_of(const double* values, size_t count)
{
    double largest = 0;
    for (size_t i = 0; i < count; ++i)
        largest =
            std::isnan(values[i]) ? HUGE_VAL : std::max(largest, std::abs(values[i]));
    return largest;
}

template <typename Value>
void scale_into(const Value* values, size_t count, int exponent, float* out)
{
    if constexpr (std::is_same_v<Value, float>)
        if (std::abs(exponent) < 120) // else the scale's reciprocal is no normal float
            return kernels::scale_values(values, std::ldexp(1.0F, -exponent), count, out);
    const double factor = std::ldexp(1.0, -exponent);
    for (size_t i = 0; i < count; ++i)
        out[i] = static_cast<float>(values[i] * factor);
}

} // namespace

network::network(size_t length, bool real)
    : transform(length, real),
      forward(static_cast<int>(length), real),
      d_length(static_cast<int>(length)),
      d_real(real),
      d_pitch(kernels::padded(transform.bins()) + 2 * guard)
{
}

template <typename Value>
bool network::load(const Value* values, size_t channels, size_t stride)
{
    nodes.clear();
    d_channels.clear();
    d_residuals.resize(std::max(d_residuals.size(), 2 * channels * d_pitch));
    const size_t count = (d_real ? 1 : 2) * static_cast<size_t>(d_length);
    for (size_t row = 0; row < channels; ++row, values += stride) {
        const double largest = largest_of(values, count);
        if (!std::isfinite(largest))
            return false;
        if (largest == 0)
            continue;
        const int exponent = std::max(std::ilogb(largest), -1022);
        const double scale = std::ldexp(1.0, exponent);
        scale_into(values, count, exponent, transform.samples());
        const size_t channel = d_channels.size();
        transform.forward(residual(channel));
        d_channels.push_back({ row,
                               scale,
                               largest / scale * (d_real ? 1 : M_SQRT2),
                               residual_energy(channel) });
    }
    update_rounding();
    return true;
}

template bool network::load(const float*, size_t, size_t);
template bool network::load(const double*, size_t, size_t);

void network::amplify(size_t channel, double gain)
{
    float* values = &d_residuals[2 * channel * d_pitch];
    kernels::scale_values(values, static_cast<float>(gain), 2 * d_pitch, values);
    d_channels[channel].scale /= gain;
    d_channels[channel].peak *= gain;
    d_channels[channel].energy *= gain * gain;
    for (node& n : nodes)
        for (size_t i = channel; i < n.amplitudes.size(); i += channels())
            n.amplitudes[i] *= gain;
}

void network::update_rounding()
{
    d_rounding = 0;
    for (size_t l = 0; l < channels(); ++l)
        d_rounding += rounding(l) / static_cast<double>(channels());
}

kernels::parts network::residual(size_t channel)
{
    float* first = &d_residuals[2 * channel * d_pitch + guard];
    return { first, first + d_pitch };
}

complex network::value(size_t channel, int bin) const
{
    const float* re = &d_residuals[2 * channel * d_pitch + guard];
    const float* im = re + d_pitch;
    if (bin >= 0 && bin < bins())
        return { re[bin], im[bin] };
    const int turns = (bin + 4 * d_length) / d_length - 4;
    bin -= turns * d_length;
    return alternating(turns) * (bin < bins()
                                     ? complex(re[bin], im[bin])
                                     : complex(-re[d_length - bin], im[d_length - bin]));
}

double network::power(int bin) const
{
    double sum = 0;
    for (size_t l = 0; l < channels(); ++l)
        sum += std::norm(value(l, bin));
    return sum;
}

void network::extend()
{
    for (size_t l = 0; l < channels(); ++l) {
        for (const int bin : { -1, bins() }) {
            residual(l).re[bin] = static_cast<float>(value(l, bin).real());
            residual(l).im[bin] = static_cast<float>(value(l, bin).imag());
        }
    }
}

double network::residual_energy(size_t channel)
{
    const kernels::parts r = residual(channel);
    const size_t size = kernels::padded(transform.bins());
    double energy = 0;
    for (float* part : { r.re, r.im }) {
        std::fill(part + bins(), part + size, 0.0F);
        energy += kernels::combine(nullptr, nullptr, 0, size, part, part);
        for (const int edge : { 0, bins() - 1 })
            energy -= (1 - weight(edge)) * square(part[edge]);
    }
    return energy;
}

void network::add(const node& n, double sign)
{
    const size_t size = kernels::padded(transform.bins());
    if (n.steady() && channels() == 1)
        return forward.sines.add(
            n.bin, sign * n.amplitudes[0], d_real, size, residual(0));
    forward.prepare(n, false);
    for (size_t first = 0; first < size; first += response::max_bins) {
        const size_t count = std::min(response::max_bins, size - first);
        forward.evaluate(static_cast<int>(first), count);
        for (size_t l = 0; l < channels(); ++l)
            forward.add(l, sign, count, residual(l) + static_cast<ptrdiff_t>(first));
    }
}

void network::wrap(node& n) const
{
    if (n.bin < -0.5 || n.bin >= d_length - 0.5)
        n.alias(-static_cast<int>(std::floor((n.bin + 0.5) / d_length)), d_length);
    if (d_real && (n.bin < 0 || 2 * n.bin > d_length)) {
        n.reflect();
        n.alias(n.bin < 0 ? 1 : 0, d_length);
    }
}

void network::cut(double centre, int size, subband& out) const
{
    const bool whole = bins() <= std::max(always_whole, size);
    out.length = d_length;
    out.real = d_real;
    out.channels = channels();
    out.rounding = rounding();
    out.size = whole ? bins() : size;
    out.first = nearest(centre) - out.size / 2;
    if (d_real)
        out.first = std::clamp(out.first, 0, bins() - out.size);
    out.padded = kernels::padded(out.size);
    out.circular = whole && !d_real;
    out.open = { d_real ? out.first > 0 : !whole, d_real ? out.end() < bins() : !whole };
    out.leakage_terms = 0;
    std::fill_n(out.weight.begin(), out.size, 1.0F);
    std::fill(&out.weight[0] + out.size, &out.weight[0] + out.padded, 0.0F);
    out.weight[0] = weight(out.first);
    out.weight[out.size - 1] = weight(out.end() - 1);
}

//! Calls \p use with each run's place in the sub-band and the frame, its size and its
//! sign.
template <typename Use>
void network::for_runs(const subband& bins, Use&& use)
{
    for (int done = 0; done < bins.size;) {
        const int turns = (bins.first + done + 2 * d_length) / d_length - 2;
        const int from = bins.first + done - turns * d_length;
        const int count = std::min(bins.size - done, d_length - from);
        use(done,
            from,
            static_cast<size_t>(count),
            static_cast<float>(alternating(turns)));
        done += count;
    }
}

void network::copy_out(const subband& bins, float* out)
{
    for_runs(bins, [&](int at, int from, size_t count, float sign) {
        for (size_t l = 0; l < channels(); ++l) {
            float* local = out + 2 * l * bins.padded + at;
            kernels::scale_values(residual(l).re + from, sign, count, local);
            kernels::scale_values(
                residual(l).im + from, sign, count, local + bins.padded);
        }
    });
}

//! Tells the nodes outside of the change from d_before, which lies from \p low to \p
//! high.
void network::disturb(const subband& bins, double low, double high)
{
    const size_t size = 2 * bins.channels * bins.padded;
    float* after = &d_before[size];
    copy_out(bins, after);
    const float minus = -1;
    const double change =
        kernels::combine(d_before.data(), &minus, 1, size, after, after);
    for (node& n : nodes) {
        const double apart =
            distance(n.bin, (low + high) / 2) - (high - low) / 2 - n.extent;
        n.pending += change * coupling(std::max(apart, 0.0));
    }
}

void network::open(const subband& bins, double margin, hypothesis& h)
{
    h.residual.assign(2 * (bins.channels * bins.padded + guard), 0.0F);
    copy_out(bins, h.channel(bins, 0).re);
    h.nodes.clear();
    d_opened.clear();
    const double low = bins.first - 0.5;
    const double high = bins.end() - (d_real ? 0.0 : 0.5);
    for (const int turns : { -1, 0, 1 }) {
        const double shift = turns * d_length;
        auto n = std::partition_point(nodes.begin(), nodes.end(), [&](const node& each) {
            return each.bin + shift < low;
        });
        for (; n != nodes.end() && n->bin + shift < high && (turns == 0 || !d_real);
             ++n) {
            node& copy = h.nodes.emplace_back(*n);
            copy.alias(turns, d_length);
            copy.changed = false;
            // Leakage that was not allowed for has pulled it aside.
            if (bins.leakage_terms > 0 && !copy.leaky)
                copy.pending = HUGE_VAL;
            copy.frozen = (bins.open[0] && copy.bin - copy.extent < low + margin) ||
                          (bins.open[1] && copy.bin + copy.extent > high - margin);
            if (!copy.frozen)
                d_opened.push_back(n - nodes.begin());
        }
    }
}

void network::close(const subband& bins, hypothesis& h)
{
    const bool whole = bins.whole() && bins.leakage_terms == 0;
    if (whole) {
        for_runs(bins, [&](int at, int from, size_t count, float sign) {
            for (size_t l = 0; l < channels(); ++l) {
                const kernels::parts local = h.channel(bins, l) + at;
                kernels::scale_values(local.re, sign, count, residual(l).re + from);
                kernels::scale_values(local.im, sign, count, residual(l).im + from);
            }
        });
    }
    d_before.assign(whole ? 0 : 4 * bins.channels * bins.padded, 0.0F);
    if (!whole)
        copy_out(bins, d_before.data());

    const double centre = bins.first + bins.size / 2.0;
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    const auto apply = [&](const node& n, double sign) {
        add(n, sign);
        const double bin = n.bin - nearest((n.bin - centre) / d_length) * d_length;
        low = std::min(low, bin - n.extent);
        high = std::max(high, bin + n.extent);
    };
    for (const size_t i : d_opened) {
        const auto kept = [&](const node& n) {
            return !n.changed && !n.frozen && distance(n.bin, nodes[i].bin) < 1e-7;
        };
        if (!whole && nodes[i].placed &&
            std::none_of(h.nodes.begin(), h.nodes.end(), kept))
            apply(nodes[i], 1);
        nodes[i].frozen = true;
    }
    nodes.erase(std::remove_if(
                    nodes.begin(), nodes.end(), [](const node& n) { return n.frozen; }),
                nodes.end());
    for (const node& n : h.nodes)
        if (!whole && !n.frozen && n.placed && n.changed)
            apply(n, -1);
    if (low <= high && !nodes.empty())
        disturb(bins, low, high);
    for (node& n : h.nodes) {
        if (n.frozen || !n.placed)
            continue;
        wrap(n);
        insert(n);
    }
}

void network::place(node n)
{
    n.placed = true;
    wrap(n);
    add(n, -1);
    insert(n);
}

void network::insert(const node& n)
{
    nodes.insert(std::upper_bound(nodes.begin(), nodes.end(), n, lower), n);
}

} // namespace gr::mnn
