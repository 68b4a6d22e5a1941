// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/estimator.h>

#include <array>
#include <cmath>

namespace gr::mnn
{

enum class measurement_status {
    ok,
    clipped,       //!< the figures include the clipping
    overlapping,   //!< a harmonic or product falls on another, or on 0 Hz
    no_tone,       //!< fewer tones than were asked for; no figures
    invalid_input, //!< NaN or infinity in the frame; no figures
    partial,       //!< the figures are of the part in which the tone is steady
    unsteady,      //!< it is steady in no part, and its changes count as noise
};

MNN_API const char* to_string(measurement_status value);

struct harmonic {
    int order = 0;            //!< negative for one on the other side of a complex frame
    double frequency = 0;     //!< Hz, after aliasing
    double dbc = NAN;         //!< relative to its own tone; NaN if it is overlapped
    int tone = 0;             //!< 1 for those of a second tone
    bool under_noise = false; //!< noise alone could give its level
    bool overlapped = false;  //!< it cannot be told from 0 Hz or from a lower order
};

//! The distortion of one frame. docs/distortion.md defines each figure; those not known
//! are NaN.
struct measurement {
    measurement_status status = measurement_status::ok;
    std::vector<std::string>
        warnings; //!< a sentence for each thing that the status may name

    double fundamental = NAN; //!< Hz; the stronger of two tones
    double amplitude = NAN;   //!< peak
    double second_tone = NAN; //!< Hz
    double second_amplitude = NAN;
    std::vector<harmonic> harmonics;

    double thd_db = NAN;
    double snr_db = NAN;
    double sinad_db = NAN;
    double sfdr_db = NAN;
    double spur_frequency = NAN;   //!< Hz; the line that sets sfdr_db
    bool spur_under_noise = false; //!< then sfdr_db is only a lower bound
    double enob = NAN;
    double image_db = NAN; //!< for complex input
    double im3_db = NAN;   //!< for two tones
};

//! The figures of a measurement, by the names that messages and Python give them.
inline constexpr std::array<std::pair<const char*, double measurement::*>, 12>
    measurement_figures{ {
        { "fundamental", &measurement::fundamental },
        { "amplitude", &measurement::amplitude },
        { "second_tone", &measurement::second_tone },
        { "second_amplitude", &measurement::second_amplitude },
        { "thd_db", &measurement::thd_db },
        { "snr_db", &measurement::snr_db },
        { "sinad_db", &measurement::sinad_db },
        { "sfdr_db", &measurement::sfdr_db },
        { "spur_frequency", &measurement::spur_frequency },
        { "enob", &measurement::enob },
        { "image_db", &measurement::image_db },
        { "im3_db", &measurement::im3_db },
    } };

//! Which frequencies count as noise, spurs and harmonics, and how much.
struct passband {
    std::optional<std::pair<double, double>> band{}; //!< Hz, with center_freq included
    std::string weighting{};                         //!< "A", as in IEC 61672, or empty
};

/*!
 * \brief Measures the distortion of frames of one length, with no window.
 *
 * The estimator finds the tones. They are then fitted in double precision, with their
 * harmonics and products tied to them. A Sample is as for estimator. One thread at a
 * time.
 */
class MNN_API distortion_analyzer
{
public:
    static constexpr int default_harmonics = 6;
    static constexpr int max_harmonics = 100;

    /*!
     * \param harmonics the highest order that counts as distortion
     * \param tones 1 or 2
     * \param full_scale the peak value of a full-scale sine, for the ENOB of IEEE 1241
     * \throws std::invalid_argument naming the argument that is out of range
     */
    explicit distortion_analyzer(long long frame_len,
                                 double samp_rate = 1.0,
                                 double center_freq = 0.0,
                                 int harmonics = default_harmonics,
                                 int tones = 1,
                                 std::optional<double> full_scale = {},
                                 const passband& counted = {});
    ~distortion_analyzer();
    distortion_analyzer(distortion_analyzer&&) noexcept;
    distortion_analyzer& operator=(distortion_analyzer&&) noexcept;
    distortion_analyzer(const distortion_analyzer&) = delete;
    distortion_analyzer& operator=(const distortion_analyzer&) = delete;

    //! Measures the frame_len samples at \p frame.
    template <typename Sample>
    measurement measure(const Sample* frame);

    //! Changes the units of later results.
    void retune(double samp_rate, double center_freq);

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

//! Measures one frame of any length.
template <typename Sample>
measurement measure(const std::vector<Sample>& samples,
                    double samp_rate = 1.0,
                    double center_freq = 0.0,
                    int harmonics = distortion_analyzer::default_harmonics,
                    int tones = 1,
                    std::optional<double> full_scale = {},
                    const passband& counted = {})
{
    return distortion_analyzer(static_cast<long long>(samples.size()),
                               samp_rate,
                               center_freq,
                               harmonics,
                               tones,
                               full_scale,
                               counted)
        .measure(samples.data());
}

} // namespace gr::mnn
