// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/clock_check.h"
#include "blocks/tag_run.h"
#include "blocks/upstream.h"

#include <gnuradio/mnn/options.h>

#include <deque>
#include <functional>

namespace gr::mnn
{

struct radio_tuning {
    bool operator!=(const radio_tuning& other) const
    {
        return samp_rate != other.samp_rate || center_freq != other.center_freq;
    }

    //! \param name one that is_of_the_radio() \throws std::invalid_argument if out of
    //! range
    void set(const std::string& name, const option_value& value);

    double samp_rate;
    double center_freq;
};

inline bool is_rate(const std::string& name)
{
    return name == "samp_rate" || name == "rate";
}
inline bool is_of_the_radio(const std::string& name)
{
    return is_rate(name) || name == "center_freq" || name == "freq";
}

enum class tag_use { automatic, follow, ignore };
const char* to_string(tag_use use);
//! \throws std::invalid_argument unless it is "auto", "follow" or "ignore"
tag_use tag_use_named(const option_value& name);

using complainer = std::function<void(const std::string&)>;

//! Turns a radio's tags into the rate, centre and time of the samples that reach a block.
class tag_reader
{
public:
    tag_reader(const gr::block& reader, bool real, complainer warn)
        : d_reader(reader), d_real(real), d_warn(std::move(warn))
    {
    }

    //! For a stream that starts anew.
    void restart();

    //! Takes the settings as they are from \p sample on.
    void set(uint64_t sample, const radio_tuning& radio, tag_use use);

    /*!
     * Reads the tags of one sample.
     * \param span the samples that a frame needs in a row
     * \returns whether samples were lost before it
     */
    bool read(const std::vector<tag_t>& tags, size_t span);

    const radio_tuning& radio() const { return d_radio; }
    //! A dict of the translating filters upstream: each one's shift in Hz, by its alias.
    pmt::pmt_t filter_shifts();
    //! Whether the last change of the centre was a filter's, which keeps the phase.
    bool glided() const { return d_glided; }
    std::optional<timestamp> time_of(uint64_t sample) const
    {
        return d_clock.time_of(sample);
    }

private:
    //! What the user set a quantity to, beside what the tags say of it.
    struct setting {
        void set(double wanted, double precision);
        void see(const tag_t& next, double number, double precision);

        double unset;
        double value = unset;
        std::optional<tag_t> tag{};
        double tagged = 0;
        bool own = false;    //!< the user worked it out: it is not just the radio's
        bool fresh = true;   //!< no tag has come since it was set
        bool judged = false; //!< against a tag, since it was set
        bool warned = false;
    };

    bool read_time(const tag_t& tag);
    bool read_rate(const tag_t& tag);
    bool read_center(const tag_t& tag);
    void read_shift(const tag_t& tag);
    void update_rate(uint64_t sample);
    void update_center();
    double own_center(double inferred);
    bool overflowed(uint64_t sample, size_t span);
    upstream path_of(const std::optional<tag_t>& tag) const;
    void tell(setting& about,
              const char* name,
              double inferred,
              double used,
              const std::string& hidden_by);

    const gr::block& d_reader;
    bool d_real;
    complainer d_warn;
    tag_use d_use = tag_use::automatic;
    radio_tuning d_radio{ 1, 0 };
    stream_clock d_clock;
    clock_check d_check;
    double d_kept = 1;
    setting d_rate{ 1 };
    setting d_center{ 0 };
    double d_rate_when_set = 0; //!< the tag's
    int d_rate_retries = 0;     //!< while the blocks upstream have counted too little
    std::map<std::string, double> d_shifts;
    pmt::pmt_t d_shift_dict; //!< null when it is out of date
    std::optional<double> d_inferred_center;
    //! The user's centres less those that were inferred then, newest last.
    std::deque<double> d_offsets;
    bool d_glided = false;
    uint64_t d_last_repeat = 0;
    int d_repeats = 0; //!< in a row, with no room for a frame between
};

} // namespace gr::mnn
