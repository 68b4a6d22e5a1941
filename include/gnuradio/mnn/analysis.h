// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/api.h>
#include <gnuradio/mnn/options.h>
#include <gnuradio/mnn/spectrum.h>

#include <complex>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

// Times are seconds from the start of the recording, and frequencies include the centre.

namespace gr::mnn
{

//! One time that a tone is on. A fade is no pause.
struct tone_event {
    double start = 0;
    double stop = 0;
    double frequency = 0;
    double frequency_std = 0;
    double amplitude = 0;
};

//! One source, through its pauses, fades, glides and crossings.
struct MNN_API tone {
    size_t id = 0; //!< its place in analysis::tones, from 1

    //! \name Over the time that it is on
    //! \{
    double frequency = 0;     //!< the mean
    double frequency_std = 0; //!< the standard error of that mean
    double amplitude = 0;     //!< the rms of its peak value
    double drift = 0;         //!< Hz/s
    double decay = 0;         //!< 1/s
    double duration = 0;
    double snr_db = 0; //!< over the floor of an FFT as long as that
    //! \}

    std::vector<tone_event> events;

    //! \name Its track
    //! \{
    std::vector<double> times;
    std::vector<double> frequencies;
    std::vector<double> amplitudes;
    //! Radians, unwrapped. They turn at the frequency less center_freq.
    std::vector<double> phases;
    //! The points before which the phase is unknown: after a pause, a gap or a deep fade.
    std::vector<size_t> breaks;
    double center_freq = 0;
    //! \}

    //! "dc", "image" or "spur" if it is the receiver's own, and otherwise empty.
    std::string artifact{};

    size_t channels = 1;
    //! With several channels, a row for each point of the track; see channel_amplitude().
    std::vector<std::complex<double>> channel_amplitudes{};
    //! The variance that noise gives each of the phases.
    std::vector<double> phase_variances{};
    //! Where phases could only be added up from frequencies, the variance that they
    //! gather in a second.
    double phase_walk = 0;

    std::complex<double> channel_amplitude(size_t point, size_t channel) const
    {
        return channels == 1 ? std::polar(amplitudes[point], phases[point])
                             : channel_amplitudes[point * channels + channel];
    }

    double energy() const { return amplitude * amplitude * duration; }

    /*!
     * The overlapping Allan deviation of its fractional frequency, at each of \p taus
     * seconds. NaN where that is under the track's spacing, or over half of the longest
     * time without a break.
     */
    std::vector<double> allan_deviation(const std::vector<double>& taus) const;
    //! What a perfect carrier would read, from the noise of the measurement alone.
    std::vector<double> allan_floor(const std::vector<double>& taus) const;
};

//! Tones that are harmonics of one fundamental, which may itself be absent.
struct tone_family {
    double fundamental = 0;
    std::vector<int> orders;   //!< ascending
    std::vector<size_t> tones; //!< indices into analysis::tones, one for each order
};

//! What is strong and is no tone, such as speech or a transmission.
struct wideband_activity {
    double low = 0;
    double high = 0;
    double power = 0; //!< per sample, over the floor, while it is on
    std::vector<std::pair<double, double>> intervals;
};

//! One time that a signal is on.
struct signal_event {
    double start = 0;
    double stop = 0;
    double frequency = 0; //!< its carrier's, or else its centre of power
    double frequency_std = 0;
    double low = 0; //!< of the band that holds 99% of its power
    double high = 0;
    double power = 0;  //!< per sample, over the floor
    double snr_db = 0; //!< against the noise in that band
    //! "dc", "image" or "spur" if it is the receiver's own, and otherwise empty.
    std::string artifact{};
};

//! One station: a lone tone, or a transmission with its carrier and sidebands. The fields
//! of an event are over all the time that it is on, from its first start to its last
//! stop.
struct heard_signal : signal_event {
    size_t id = 0;       //!< its place in analysis::signals, from 1
    double duration = 0; //!< for which it is on
    size_t count = 0;    //!< of the times that it is on
    std::vector<signal_event> events;
    std::vector<size_t> tones; //!< indices into analysis::tones
    bool wideband = false;     //!< whether it is more than its tones

    double energy() const { return power * duration; }
};

//! What an analyzer tells as it happens. A start has the stop that is known so far.
struct live_event : signal_event {
    enum class kind { start, stop };

    kind event = kind::start;
    size_t id = 0; //!< of the signal, in the order in which they were first heard
};

inline const char* to_string(live_event::kind what)
{
    return what == live_event::kind::start ? "start" : "stop";
}

//! A coarse spectrogram of one tuning, to draw tracks on.
struct spectrogram_tile {
    double start = 0;
    double stop = 0;
    double low = 0; //!< the frequency of the first column
    double high = 0;
    size_t columns = 0;
    std::vector<float> levels_db; //!< row by row; a line reads its amplitude
};

struct analysis {
    std::vector<tone> tones; //!< the most energy first
    std::vector<tone_family> families;
    std::vector<wideband_activity> wideband; //!< the most energy first
    std::vector<std::string> notes;          //!< what was left out, and why
    std::vector<spectrogram_tile> spectrogram;

    //! \name What was analysed
    //! \{
    double start = 0;
    double stop = 0;
    double low = 0;
    double high = 0;
    bool real_input = false;
    double frame_time = 0; //!< of the frames that were looked at first
    //! \}

    //! The most energy first. Each tone and each wideband activity belongs to one.
    std::vector<heard_signal> signals{};
    //! In other frames than the usual ones, if those suit faint lines or short bursts.
    std::vector<spectrogram_tile> fine_spectrogram{};
};

/*!
 * \brief Finds the tones and signals of a recording or a stream, which is fed in pieces
 * of any size.
 *
 * What a spectrogram shows as one line becomes one tone, and is then measured along its
 * track from the samples. Memory is bounded: the tracks of a long recording are thinned.
 */
class MNN_API analyzer
{
public:
    /*!
     * \param settings `band` also zooms. Those that describe one frame, such as
     *                 `num_lines`, count only in the results that are fed as such.
     * \param frame_time the frames in which lines are sought first; by default about a
     *                   tenth of a second
     * \throws std::invalid_argument naming the argument or option that is out of range
     */
    explicit analyzer(double samp_rate,
                      double center_freq = 0.0,
                      const options& settings = {},
                      std::optional<double> frame_time = {});
    ~analyzer();
    analyzer(analyzer&&) noexcept;
    analyzer& operator=(analyzer&&) noexcept;
    analyzer(const analyzer&) = delete;
    analyzer& operator=(const analyzer&) = delete;

    //! Takes the next samples. NaN and infinity are a gap.
    void feed(const std::complex<float>* samples, size_t count);
    void feed(const float* samples, size_t count);

    //! Takes the next \p count samples of each channel, one whole channel after another.
    //! \throws std::invalid_argument if the number of channels changes
    void feed_channels(const std::complex<float>* rows, size_t channels, size_t count);
    void feed_channels(const float* rows, size_t channels, size_t count);

    //! The next sample is at \p time, after a gap or a retune. No tone ends for that.
    //! \throws std::invalid_argument naming the argument that is out of range
    void resume(double time, double samp_rate, double center_freq);

    //! Takes the lines of a frame that starts at \p time, where there are no samples.
    //! \param duration that the result stands for, if it averages several frames
    void feed(const spectrum& frame, double time, std::optional<double> duration = {});

    //! \name As it happens
    //! \{
    /*!
     * Has the events of prominent signals ready at most \p seconds after they happen, or
     * 2048 samples if that is longer. Faint signals are reported when their evidence is
     * in. Call it before the first sample. \throws std::invalid_argument if it is out of
     * range
     */
    void set_latency(double seconds);
    //! The events since the last call. They do not depend on how the samples were cut.
    std::vector<live_event> take_events();
    //! Analyses the samples that wait, ends what is on, and gives the remaining events.
    std::vector<live_event> flush();
    //! All that was heard so far, with the events' ids. A signal that is on has that
    //! event.
    std::vector<heard_signal> signals() const;
    //! \}

    //! Any thread may call this. From then on tones are no longer searched, so that the
    //! calls return soon with the signals that a spectrogram shows.
    void hurry();

    //! Any thread may call this. From then on, a call that analyses samples soon throws
    //! std::runtime_error.
    void cancel();

    //! Gives the result, and starts afresh.
    //! \throws std::invalid_argument if there was nothing to analyse, and says why
    analysis finish();

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

//! The tones of a recording that is in memory. A Sample is float or std::complex<float>.
template <typename Sample>
analysis analyze(const std::vector<Sample>& samples,
                 double samp_rate = 1.0,
                 double center_freq = 0.0,
                 const options& settings = {})
{
    analyzer reader(samp_rate, center_freq, settings);
    reader.feed(samples.data(), samples.size());
    return reader.finish();
}

//! An event of a log. Ids begin anew with each run of a flowgraph.
struct logged_event : signal_event {
    size_t run = 0;
    size_t id = 0;
};

//! The signals that were logged, the most energy first. From run to run, a signal is
//! known by its band. Events of one signal that touch are the parts of one.
MNN_API std::vector<heard_signal> signals_of(std::vector<logged_event> events);

//! No vowel and no dash of Morse keeps its phase for so long, and a whistle does.
inline constexpr double lasting_seconds = 0.75;

/*!
 * Subtracts, from samples of the recording that start at \p time, each event of \p tones
 * that lasts for \p min_duration. They are measured afresh along their tracks.
 */
MNN_API void remove_tones(const std::vector<tone>& tones,
                          float* samples,
                          size_t count,
                          double time,
                          double samp_rate,
                          double center_freq = 0.0,
                          double min_duration = lasting_seconds);
MNN_API void remove_tones(const std::vector<tone>& tones,
                          std::complex<float>* samples,
                          size_t count,
                          double time,
                          double samp_rate,
                          double center_freq = 0.0,
                          double min_duration = lasting_seconds);

} // namespace gr::mnn
