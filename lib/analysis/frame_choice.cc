// SPDX-License-Identifier: GPL-3.0-or-later
#include "analysis/frame_choice.h"

#include "analysis/sparsity.h"
#include "dsp/spectrogram.h"
#include "network/numbers.h"
#include "tones/tuning.h"

#include <algorithm>

namespace gr::mnn
{
namespace
{

// The network follows an event through a frame that is this many times too long for a
// spectrogram, so a short recording may stay whole.
constexpr size_t slack = 4;

constexpr size_t glimpse_count = 8;

struct need {
    double samples;
    const char* reason;
};

double snr_of(const spectrum& look, size_t line)
{
    return std::pow(10, look.frame_snr_db(line) / 10);
}

bool clean(const spectrum& look, size_t line)
{
    return look.lasts(line) && look.width_of(line) == 0 && look.decay[line] == 0 &&
           snr_of(look, line) > tuning::clean_snr;
}

//! The shortest frame that shows a line of a long one, given some \p glimpses.
need need_of(const spectrum& look, size_t line, const std::vector<spectrum>& glimpses)
{
    const double frequency = look.frequencies[line];
    // A strong line that wanders is weak pieces to a long frame.
    const bool seen =
        std::any_of(glimpses.begin(), glimpses.end(), [&](const spectrum& s) {
            for (size_t i = 0; i < s.size(); ++i)
                if (std::abs(s.frequencies[i] - frequency) * s.duration() < 1 &&
                    snr_of(s, i) > tuning::sure_snr)
                    return true;
            return false;
        });
    need most{ seen ? 0
                    : static_cast<double>(look.frame_len) * tuning::sure_snr /
                          snr_of(look, line),
               "weak" };
    const auto consider = [&](double cycles, double hertz, const char* reason) {
        if (const double n = cycles * look.samp_rate / std::abs(hertz); n > most.samples)
            most = { n, reason };
    };
    consider(tuning::sure_cycles, frequency - look.center_freq, "slow");
    for (const size_t other : { line - 1, line + 1 })
        if (other < look.size() && clean(look, line) && clean(look, other))
            consider(0.5, frequency - look.frequencies[other], "close");
    return most;
}

frame_choice lengthened(frame_choice choice,
                        const spectrum& look,
                        const std::vector<spectrum>& glimpses,
                        size_t whole)
{
    double shown = 0;
    double hidden = 0;
    double strongest = 0;
    double longest = 0;
    const char* reason = "";
    for (const wideband_signal& band : look.wideband)
        shown += band.power * (look.real_input ? 2 : 1);
    for (size_t i = 0; i < look.size(); ++i) {
        if (std::abs(look.frequencies[i] - look.center_freq) * look.duration() < 0.5)
            continue; // any frame shows an offset
        const double power = std::norm(look.amplitudes[i]) *
                             (look.stop_of(i) - look.start_of(i)) / look.duration();
        const need wanted = need_of(look, i, glimpses);
        if (wanted.samples <= static_cast<double>(choice.frame_len)) {
            shown += power;
            continue;
        }
        if (!look.lasts(i) || std::abs(look.decay[i]) * look.duration() > 1)
            continue; // a part of some event's splatter
        hidden += power;
        longest = std::max(longest, wanted.samples);
        if (power > strongest) {
            strongest = power;
            reason = wanted.reason;
        }
    }
    if (hidden <= shown)
        return choice;
    size_t length = choice.frame_len;
    while (length < whole && static_cast<double>(length) < 2 * longest)
        length *= 2;
    return { 2 * length > whole ? whole : length, reason };
}

} // namespace

template <typename Sample>
frame_choice choose_frame(const std::vector<Sample>& excerpt,
                          size_t usual,
                          double samp_rate,
                          double center_freq,
                          const options& settings)
{
    frame_choice choice{ usual, "" };
    const size_t sparsest = sparsest_length(excerpt, usual);
    if (sparsest * (usual == excerpt.size() ? slack : 1) < usual)
        choice = { sparsest, "events" };
    if (excerpt.size() < 2 * choice.frame_len)
        return choice;
    options defaults;
    defaults.pfa = settings.pfa;
    defaults.band = settings.band;
    estimator finder(static_cast<long long>(round_length(excerpt.size())),
                     samp_rate,
                     center_freq,
                     defaults);
    const spectrum look = finder.estimate(excerpt.data());
    finder = estimator(
        static_cast<long long>(choice.frame_len), samp_rate, center_freq, defaults);
    const size_t hop = (excerpt.size() - choice.frame_len) / (glimpse_count - 1);
    return lengthened(choice,
                      look,
                      finder.estimate_batch(excerpt.data(), glimpse_count, hop),
                      excerpt.size());
}

template frame_choice
choose_frame(const std::vector<float>&, size_t, double, double, const options&);
template frame_choice choose_frame(
    const std::vector<std::complex<float>>&, size_t, double, double, const options&);

} // namespace gr::mnn
