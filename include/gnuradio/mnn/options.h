// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/mnn/api.h>

#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

namespace gr::mnn
{

enum class method { fast, paper };
enum class noise_model { automatic, white };
enum class line_shape { automatic, steady };
enum class neighbors { one, both, none };

//! An option's value in the forms that Python and messages carry; empty means "not set".
using option_value =
    std::variant<std::monostate, bool, double, std::string, std::vector<double>>;

//! How to estimate. The defaults need no tuning; docs/estimator.md gives the ranges.
struct MNN_API options {
    //! Probability that a frame reports a line that is not there.
    double pfa = 1e-4;
    //! Most lines reported for a frame; bounds the time that a frame takes.
    int max_lines = 64;
    //! The number of lines, where it is known.
    std::optional<int> num_lines;
    //! Hz; closer lines are merged.
    double min_separation = 0;
    //! Lines this far below the strongest reported one are left out.
    double dynamic_range_db = 90;
    //! Hz, with center_freq included; only lines from first to second are reported.
    std::optional<std::pair<double, double>> band;
    //! Fit a constant offset, such as a receiver's DC spike, and do not report it.
    bool ignore_dc = false;
    //! One noise level, or a floor that follows the spectrum where it is not flat.
    noise_model noise = noise_model::automatic;
    //! Steady sinusoids only, or one line for a carrier that drifts, fades or wanders.
    mnn::line_shape line_shape = mnn::line_shape::automatic;
    //! Frames estimated side by side. Results do not depend on it.
    int threads = 1;
    //! The default estimator, or Algorithm 1 of the paper.
    mnn::method method = mnn::method::fast;
    //! Hz; start from these nodes in place of the first FFT's peaks.
    std::vector<double> initial_frequencies;
    //! Fill spectrum::cost_history.
    bool record_cost = false;

    //! \name Read by method::paper only
    //! \{
    //! The paper's single rate on the raw frame; by default rates follow the curvature.
    std::optional<double> learning_rate;
    double momentum = 0.9;
    //! Training stops when the cost changes by less than this share of itself.
    double tolerance = 1e-7;
    //! Most iterations of each training.
    int max_iterations = 20000;
    //! The paper's epsilon_f; at 1 only nodes that coincide are merged.
    double merge_error = 1e-6;
    //! The paper's epsilon_a; at 1 no node is pruned.
    double prune_error = 1e-6;
    //! The initial FFT has this many times the frame's length.
    int oversampling = 4;
    //! How many FFT peaks get nodes; by default those above a threshold.
    std::optional<int> initial_peaks;
    //! Which FFT points beside each peak also get nodes.
    mnn::neighbors neighbors = mnn::neighbors::one;
    //! \}

    //! Start each frame from the floor and the lines of those before it. Unless it is
    //! set, the blocks do so and an estimator does not.
    std::optional<bool> warm_start;

    /*!
     * Sets an option by name; choices are strings, as in Python.
     * \throws std::invalid_argument naming the option, its value and the allowed range
     */
    options& set(const std::string& name, const option_value& value);
    options& set(const std::string& name, const char* value)
    {
        return set(name, option_value(std::string(value)));
    }
    template <typename Number, typename = std::enable_if_t<std::is_arithmetic_v<Number>>>
    options& set(const std::string& name, Number value)
    {
        using kind = std::conditional_t<std::is_same_v<Number, bool>, bool, double>;
        return set(name, option_value(static_cast<kind>(value)));
    }

    option_value get(const std::string& name) const;
    static std::vector<std::string> names();

    //! \throws std::invalid_argument if a field is out of range or contradicts another
    void validate() const;
};

} // namespace gr::mnn
