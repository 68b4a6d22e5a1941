// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/api.h>

#include <complex>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace gr::mnn
{

//! A line in a carrier's phase.
struct phase_spur {
    double offset = 0; //!< Hz from the carrier
    double dbc = 0;    //!< in one sideband
};

//! The noise of one carrier, without its drift and its spurs.
struct MNN_API phase_noise_curve {
    double carrier = 0;  //!< its mean frequency in Hz, with the centre included
    double duration = 0; //!< the seconds that were measured
    size_t channels = 1; //!< two give their cross-spectrum

    std::vector<double> offsets; //!< Hz, evenly spaced on a logarithmic axis
    //! L(f) of IEEE 1139: half the one-sided spectral density of the phase.
    std::vector<double> dbc_per_hz;
    //! The same of the fractional amplitude.
    std::vector<double> am_dbc_per_hz;
    std::vector<phase_spur> spurs;  //!< by offset
    std::vector<std::string> notes; //!< what limits or spoils the curve
    //! The samples are I/Q with no centre, so the carrier's true frequency is unknown.
    bool at_baseband = false;

    //! In radians, of the noise between two offsets, as far as the curve reaches.
    //! \throws std::invalid_argument if it has no offset between them
    double rms_phase(double low, double high) const;
    //! The same in seconds. NaN at baseband.
    double jitter(double low, double high) const;
};

/*!
 * \brief Measures the phase noise of a carrier in a recording of any length, which is fed
 * in pieces. Memory is bounded.
 */
class MNN_API phase_noise_meter
{
public:
    /*!
     * \param carrier Hz, with the centre included; by default the strongest tone
     * \throws std::invalid_argument naming the argument that is out of range
     */
    explicit phase_noise_meter(double samp_rate,
                               double center_freq = 0.0,
                               std::optional<double> carrier = {});
    ~phase_noise_meter();
    phase_noise_meter(phase_noise_meter&&) noexcept;
    phase_noise_meter& operator=(phase_noise_meter&&) noexcept;
    phase_noise_meter(const phase_noise_meter&) = delete;
    phase_noise_meter& operator=(const phase_noise_meter&) = delete;

    /*!
     * Takes the next \p count samples of one or two channels, one whole channel after the
     * other.
     * \throws std::invalid_argument if there is no carrier to measure, and says why
     */
    void feed(const std::complex<float>* rows, size_t count, size_t channels = 1);
    void feed(const float* rows, size_t count, size_t channels = 1);

    //! Gives the result, and starts afresh. \throws std::invalid_argument as feed() does
    phase_noise_curve finish();

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

//! Of a recording that is in memory. A Sample is float or std::complex<float>.
template <typename Sample>
phase_noise_curve phase_noise(const std::vector<Sample>& samples,
                              double samp_rate = 1.0,
                              double center_freq = 0.0,
                              std::optional<double> carrier = {})
{
    phase_noise_meter meter(samp_rate, center_freq, carrier);
    meter.feed(samples.data(), samples.size());
    return meter.finish();
}

} // namespace gr::mnn
