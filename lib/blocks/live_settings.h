// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/estimator.h>

#include <mutex>

namespace gr::mnn
{

//! All that can be set on a block that estimates.
struct block_settings {
    double samp_rate;
    double center_freq;
    bool report_empty;
    mnn::options options;
};

//! The most samples that a block takes in one call, which bounds its memory.
constexpr size_t most_portion_samples = 1 << 23;

/*!
 * Hands settings from any thread to the one that works. New estimators are built by
 * whoever changes an option, so that the stream never waits for them.
 */
class live_settings
{
public:
    using changes = std::vector<std::pair<std::string, option_value>>;

    live_settings(size_t frame_len, const block_settings& initial);

    //! Whether set() knows a name; it knows `freq` and `rate` too.
    static bool knows(const std::string& name);

    //! Makes all the changes or, throwing std::invalid_argument, none.
    void set(const changes& wanted);
    option_value get(const std::string& name) const;

    struct update {
        double samp_rate;
        double center_freq;
        bool report_empty;
        std::vector<estimator> crew; //!< one for each thread; none if no option changed
    };
    //! For the working thread: the settings as they are now.
    update collect();

private:
    size_t d_frame_len;
    std::mutex d_building;      //!< held while estimators are built
    mutable std::mutex d_mutex; //!< held only briefly
    block_settings d_settings;
    std::vector<estimator> d_crew;
};

} // namespace gr::mnn
