// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/command.h"
#include "blocks/framing.h"
#include "blocks/tag_reader.h"

#include <gnuradio/mnn/estimator.h>

#include <mutex>

namespace gr::mnn
{

//! All that can be set on a block that estimates.
struct block_settings {
    //! \throws std::invalid_argument naming what is out of range
    block_settings(double samp_rate,
                   double center_freq,
                   bool real_input,
                   bool report_empty,
                   const std::string& tags,
                   mnn::options options);

    //! Sets one by name, and checks it by itself.
    void set(const std::string& name, const option_value& value);
    option_value get(const std::string& name) const;
    //! \throws std::invalid_argument if frame_time is no frame's length at this rate
    void check_frame_time() const;

    radio_tuning radio;
    tag_use tags = tag_use::automatic;
    bool report_empty;
    bool keep_up = false;
    bool hop_follows = true;          //!< the frame's length
    std::optional<double> frame_time; //!< which then gives that length
    framing frames;
    mnn::options options;
};

//! The most samples that a block takes in one call, which bounds its memory.
constexpr size_t most_portion_samples = 1 << 23;

/*!
 * Hands settings from any thread to the one that works. New estimators are built by
 * whoever changes an option, so that the stream never waits for them.
 *
 * Settings that limit each other are changed one by one. While they disagree, the last
 * ones that agreed stay in force.
 */
class live_settings
{
public:
    //! \param own the names that this block has, beyond those that all have
    live_settings(const block_settings& initial, std::vector<std::string> own);

    //! Whether set() knows a name; it knows `freq` and `rate` too.
    bool knows(const std::string& name) const;

    //! Makes all the changes or, throwing std::invalid_argument, none.
    void set(const setting_changes& wanted);
    option_value get(const std::string& name) const;

    struct update {
        radio_tuning radio;
        tag_use tags;
        bool report_empty;
        bool keep_up;
        framing frames;
        std::vector<estimator>
            estimators;       //!< one for each thread; none if no option changed
        bool lacks_rate;      //!< so frame_time gives no frame
        std::string conflict; //!< why the latest changes have to wait; given once
    };
    //! For the working thread: the settings as they are now.
    update collect();

private:
    void check_known(const std::string& name) const;

    std::vector<std::string> d_own;
    std::mutex d_building;      //!< held while estimators are built
    mutable std::mutex d_mutex; //!< held only briefly
    block_settings d_settings;
    framing d_frames; //!< in force
    std::vector<estimator> d_estimators;
    std::string d_conflict;
};

} // namespace gr::mnn
