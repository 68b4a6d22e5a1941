// SPDX-License-Identifier: GPL-3.0-or-later
#include "selection/moves.h"

namespace gr::mnn
{
namespace
{

constexpr double split_offset = 0.25; // bins to each side

//! A weighted least-squares straight line.
class line_fit
{
public:
    void add(double x, double y, double weight)
    {
        d_w += weight;
        d_x += weight * x;
        d_y += weight * y;
        d_xx += weight * x * x;
        d_xy += weight * x * y;
    }
    double slope() const
    {
        return (d_w * d_xy - d_x * d_y) /
               (d_w * d_xx - d_x * d_x + 1e-3 * d_w * d_w + 1e-300);
    }
    double intercept() const { return (d_y - slope() * d_x) / (d_w + 1e-300); }

private:
    double d_w = 0;
    double d_x = 0;
    double d_y = 0;
    double d_xx = 0;
    double d_xy = 0;
};

complex sample_of(const node& n, double centre, double u)
{
    return n.amplitude *
           std::exp(n.log_envelope(u) + complex(0, M_PI * (n.bin - centre) * u));
}

} // namespace

group with(group nodes, const node& extra)
{
    nodes.push_back(extra);
    return nodes;
}

group without(group nodes, size_t index)
{
    nodes.erase(nodes.begin() + static_cast<ptrdiff_t>(index));
    return nodes;
}

size_t nearest_to(const group& nodes, size_t index)
{
    size_t best = index == 0 ? 1 : 0;
    for (size_t i = 0; i < nodes.size(); ++i)
        if (i != index && std::abs(nodes[i].bin - nodes[index].bin) <
                              std::abs(nodes[best].bin - nodes[index].bin))
            best = i;
    return best;
}

group split(const network& net, group nodes, size_t index)
{
    nodes = reshaped(nodes, index, steady_shape);
    const double offset = std::min(split_offset, net.edge_distance(nodes[index].bin) / 2);
    nodes[index].amplitude /= 2;
    node twin = nodes[index];
    nodes[index].bin -= offset;
    twin.bin += offset;
    return with(nodes, twin);
}

group merged(group nodes, size_t index)
{
    if (nodes.size() > 1) {
        const node gone = nodes[index];
        node& kept = nodes[nearest_to(nodes, index)];
        const double gap = gone.bin - kept.bin;
        if (std::abs(gap) < 1 && !kept.pinned && kept.steady()) {
            kept.bin += gap * gone.power() / (gone.power() + kept.power() + 1e-300);
            kept.amplitude += gone.amplitude * (1 - std::abs(gap));
        }
    }
    return without(nodes, index);
}

group reshaped(group nodes, size_t index, freedom form)
{
    node& n = nodes[index];
    if (n.wanders() && form.phase <= drifting_shape.phase) {
        double remainder = 0;
        n = without_wander(n, remainder);
    }
    n.form = form;
    for (int k = 1; k <= kernels::max_shape_order; ++k)
        n.shape[k - 1] = { k <= form.level ? n.shape[k - 1].real() : 0,
                           k <= form.phase ? n.shape[k - 1].imag() : 0 };
    return nodes;
}

group collapsed(const group& nodes)
{
    constexpr int points = 64;
    constexpr double step = 2.0 / points;
    const auto time = [](int p) { return (p + 0.5) * step - 1; };
    node whole = nodes[leader_of(nodes)];
    const double centre = whole.bin;
    std::array<complex, points> sum{};
    for (const node& n : nodes)
        for (int p = 0; p < points; ++p)
            sum[p] += sample_of(n, centre, time(p));

    line_fit frequency;
    line_fit level;
    for (int p = 1; p < points; ++p) {
        const complex turn = sum[p] * std::conj(sum[p - 1]);
        const double power = std::abs(turn) + 1e-300;
        frequency.add(time(p) - step / 2, std::arg(turn) / step, power);
        level.add(time(p) - step / 2, std::log(power) / 2, power);
    }
    whole.bin += frequency.intercept() / M_PI;
    whole.pinned = false;
    whole.form = drifting_shape;
    whole.shape = { std::clamp(level.slope(), -4.0, 4.0),
                    complex(0, frequency.slope() / 2) };
    whole.amplitude = 1;
    complex overlap;
    double energy = 0;
    for (int p = 0; p < points; ++p) {
        const complex own = sample_of(whole, centre, time(p));
        overlap += std::conj(own) * sum[p];
        energy += std::norm(own);
    }
    whole.amplitude = overlap / energy;
    return { whole };
}

group pinned(const network& net, group nodes, size_t index)
{
    nodes[index] = net.edge_node(nodes[index].bin);
    return nodes;
}

group released(group nodes, size_t index)
{
    const double start = 0.4; // bins from the edge
    nodes[index].pinned = false;
    nodes[index].bin += nodes[index].bin > 0 ? -start : start;
    return nodes;
}

} // namespace gr::mnn
