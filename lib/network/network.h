// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "kernels/dft.h"
#include "network/response.h"
#include "network/subband.h"

namespace gr::mnn
{

//! The hidden nodes of a whole frame, and the spectrum of what they leave.
class network
{
public:
    //! A frame with no more bins than this is one sub-band.
    static constexpr int always_whole = 129;

    network(size_t length, bool real);

    /*!
     * Takes a frame for each channel, and drops all nodes. Silent channels are left out.
     * \param stride values from one channel's first sample to the next one's
     * \returns false if they hold NaN or infinity
     */
    template <typename Value>
    bool load(const Value* values, size_t channels, size_t stride);

    int length() const { return d_length; }
    bool real() const { return d_real; }
    int bins() const { return static_cast<int>(transform.bins()); }
    //! The complex degrees of freedom of a channel: half its length if it is real.
    double capacity() const { return d_real ? d_length / 2.0 : d_length; }
    //! That of one bin.
    float weight(int bin) const
    {
        return d_real && (bin == 0 || 2 * bin == d_length) ? 0.5F : 1;
    }

    size_t channels() const { return d_channels.size(); }
    //! Which of the loaded rows a channel is.
    size_t row(size_t channel) const { return d_channels[channel].row; }
    //! What the channel was divided by.
    double scale(size_t channel) const { return d_channels[channel].scale; }
    //! No scaled sample of it has a larger magnitude.
    double peak(size_t channel) const { return d_channels[channel].peak; }
    //! Multiplies a channel, and its amplitudes. update_rounding() must follow.
    void amplify(size_t channel, double gain);
    void update_rounding();

    //! The level of single-precision rounding, below which nothing is signal.
    double rounding() const { return d_rounding; }
    double rounding(size_t channel) const { return 1e-13 * d_channels[channel].energy; }

    //! A channel's bins. One before and one after may be read after extend().
    kernels::parts residual(size_t channel);
    void extend();
    //! One bin of it, at any frequency.
    complex value(size_t channel, int bin) const;
    //! Its squared magnitude, summed over the channels.
    double power(int bin) const;
    double residual_energy(size_t channel);

    //! A bin's index round the circle or, for a real frame, reflected at the edges.
    int wrap_bin(int bin) const
    {
        if (bin >= 0 && bin < bins())
            return bin;
        bin = (bin % d_length + d_length) % d_length;
        return bin < bins() ? bin : d_length - bin;
    }
    //! Bins between two frequencies, round the circle.
    double distance(double a, double b) const
    {
        const double gap = std::abs(a - b);
        return 2 * gap <= d_length ? gap
                                   : std::abs(gap - nearest(gap / d_length) * d_length);
    }

    //! Adds \p sign times a node's spectrum to the residual.
    void add(const node& n, double sign);
    //! Adds a node, and takes it out of the residual.
    void place(node n);
    //! Moves a node into [-1/2, length - 1/2), or [0, length / 2] if real.
    void wrap(node& n) const;

    //! About \p size bins around \p centre, or the whole frame if it has few more.
    void cut(double centre, int size, subband& bins) const;
    /*!
     * Copies a sub-band's residual and its nodes. Those within \p margin bins of an open
     * end are frozen; close() replaces the others.
     */
    void open(const subband& bins, double margin, hypothesis& h);
    void close(const subband& bins, hypothesis& h);

    std::vector<node> nodes; //!< in ascending order, between open() and close() too
    kernels::dft transform;
    response forward;

private:
    struct channel_state {
        size_t row;
        double scale;
        double peak;
        double energy;
    };

    void insert(const node& n);
    void copy_out(const subband& bins, float* out);
    void disturb(const subband& bins, double low, double high);
    template <typename Use>
    void for_runs(const subband& bins, Use&& use);

    int d_length;
    bool d_real;
    size_t d_pitch;
    double d_rounding = 0;
    std::vector<channel_state> d_channels;
    floats d_residuals;
    std::vector<size_t> d_opened;
    floats d_before;
};

} // namespace gr::mnn
