// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/api.h>
#include <gnuradio/mnn/spectrum.h>

#include <cstdint>
#include <memory>
#include <optional>

namespace gr::mnn
{

//! One line through time. Times are in seconds, as given to tracker::update().
struct track {
    uint64_t id = 0; //!< counts from 1, and is never used again

    //! \name Smoothed, at the latest frame; predicted if the line was missed
    //! \{
    double frequency = 0;
    double frequency_std = 0;
    double drift = 0; //!< Hz/s
    //! \}

    //! \name As last seen
    //! \{
    std::complex<double> amplitude;
    double amplitude_std = 0;
    double snr_db = 0;
    double decay = 0;
    double start = 0; //!< seconds from that frame's first sample
    double stop = 0;
    double width = 0;
    //! \}

    uint64_t age = 0;    //!< frames since it was first seen, that one included
    uint64_t missed = 0; //!< frames since it was last seen
    uint64_t hits = 0;   //!< frames in which it was seen
    uint64_t onsets = 0; //!< the times that it came on, the first included

    //! \name Over the frames in which it was seen
    //! \{
    double first_time = 0;
    double last_time = 0;
    double on_time = 0;            //!< when it came on, within its first frame
    double off_time = 0;           //!< when it went off, or the end of its last frame
    double mean_frequency = 0;     //!< weighted by the frames' standard errors
    double mean_frequency_std = 0; //!< from those errors, or from the spread if more
    double frequency_spread = 0;   //!< rms about the mean, with the same weights
    double min_frequency = 0;
    double max_frequency = 0;
    double mean_magnitude = 0;
    double mean_snr_db = 0;
    double max_snr_db = 0;
    double mean_drift = 0; //!< of what the frames themselves show
    double mean_decay = 0;
    //! \}
};

//! Gives lines identities that last through drift, crossings, dropouts and retunes.
class MNN_API tracker
{
public:
    static constexpr int default_confirm = 3;
    static constexpr int default_max_missed = 5;
    //! Further lines are ignored while this many are being followed.
    static constexpr size_t max_tracks = 4096;

    /*!
     * \param confirm the frames in which a line must be seen to become a track
     * \param max_missed the frames in a row that a track may go unseen
     * \param hold_time the seconds that it may, in place of max_missed
     * \throws std::invalid_argument naming the argument that is out of range
     */
    explicit tracker(int confirm = default_confirm,
                     int max_missed = default_max_missed,
                     std::optional<double> hold_time = {});
    ~tracker();
    tracker(tracker&&) noexcept;
    tracker& operator=(tracker&&) noexcept;
    tracker(const tracker&) = delete;
    tracker& operator=(const tracker&) = delete;

    void set_confirm(int frames);
    void set_max_missed(int frames);
    void set_hold_time(std::optional<double> seconds);

    //! Takes the next frame, whose first sample is at \p time seconds.
    void update(const spectrum& frame, double time);

    //! The confirmed tracks, in ascending frequency.
    const std::vector<track>& tracks() const;
    //! Those that the last update confirmed, and those that it ended.
    const std::vector<track>& born() const;
    const std::vector<track>& ended() const;

private:
    struct impl;
    std::unique_ptr<impl> d_impl;
};

} // namespace gr::mnn
