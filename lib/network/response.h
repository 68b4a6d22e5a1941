// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/columns.h"
#include "network/grid.h"
#include "network/sine_table.h"

namespace gr::mnn
{

//! A weight that the channels share. Its derivative is unit times one of the node's
//! waves.
struct weight {
    enum class role { frequency, phase, level, edge, softness };

    role kind;
    int index; //!< the degree, or which edge
    size_t wave;
    complex unit;
};

//! Calls \p use with each of a node's shared weights. All are scaled to be about radians.
template <typename Use>
void for_weights(const node& n, Use&& use);

//! Adds \p change to a weight. node::reshaped() must follow.
void move(node& n, const weight& w, double change);

/*!
 * The forward pass: the bins that a node gives for a unit of amplitude, and their
 * derivatives. Wave 0 is the node itself, and a trend's further terms follow it.
 */
class response
{
public:
    static constexpr size_t max_bins = 256;

    response(int length, bool real);

    //! \param derivatives whether to go on past the waves of the amplitudes
    void prepare(const node& n, bool derivatives);
    //! Computes the prepared node's waves at up to max_bins bins.
    void evaluate(int first, size_t count);

    //! \p gain times a wave, with its mirror image if the frame is real.
    kernels::term term(size_t wave, complex gain) const;

    //! Adds \p sign times the evaluated node's signal in one channel.
    void add(size_t channel, double sign, size_t count, kernels::parts sum) const;

    mnn::grids grids;
    sine_table sines;

private:
    void evaluate_side(const kernels::bin_range& bins, size_t side);
    void copy_near(const kernels::bin_range& bins, size_t wave, kernels::parts out);
    kernels::parts slot(size_t wave, size_t side);

    int d_length;
    bool d_real;
    const node* d_node = nullptr;
    node::kind d_kind = node::kind::steady;
    int d_centre = 0;
    size_t d_waves = 0;
    int d_points = 0;
    std::array<kernels::jumps, max_degree + 1> d_jumps;
    floats d_slots; //!< for each wave: its bins, its mirror's, and those from the grid
};

// The scales of a gate's weights, as the phases that they give a few bins away.
constexpr double radians_per_edge = 16;
constexpr double radians_per_softness = 256;

template <typename Use>
void for_weights(const node& n, Use&& use)
{
    using role = weight::role;
    constexpr complex j(0, 1);
    if (n.pinned)
        return;
    const node::kind kind = n.envelope();
    use(weight{ role::frequency, 1, 1, kind == node::kind::steady ? 1 : j });
    for (int p = 2; p <= n.phase_degree; ++p)
        use(weight{ role::phase, p, static_cast<size_t>(p), j });
    for (int p = 1; p <= n.level_degree; ++p)
        use(weight{ role::level, p, static_cast<size_t>(p), 1 });
    for (int e = 0; e < 2; ++e)
        if (n.on.inner(e))
            use(weight{ role::edge, e, kernels::by_on + e, 1 / radians_per_edge });
    if (n.on.softness > 0)
        use(weight{ role::softness, 0, kernels::by_softness, 1 / radians_per_softness });
}

} // namespace gr::mnn
