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

/*!
 * Hands settings from any thread to the one that works. A new estimator is built by
 * whoever changes an option, so that the stream never waits for it.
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

    //! For the working thread: takes up the changes. \returns whether the tuning changed
    bool refresh();
    //! For the working thread, as of the last refresh().
    mnn::estimator& estimator() { return *d_current; }
    bool report_empty() const { return d_current_reports_empty; }
    size_t threads() const { return d_current_threads; }

private:
    size_t d_frame_len;
    std::mutex d_building;      //!< held while an estimator is built
    mutable std::mutex d_mutex; //!< held only briefly
    block_settings d_settings;
    std::unique_ptr<mnn::estimator> d_next;
    std::unique_ptr<mnn::estimator> d_current;
    bool d_current_reports_empty = true;
    size_t d_current_threads = 1;
};

} // namespace gr::mnn
