// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/clutter.h"

namespace gr::mnn
{
namespace
{

// A fragment is one of at least so many at a time.
constexpr int least_crowd = 3;
// No fragment peaks so far over the mean power of the signal that it is part of.
constexpr double dominant = 300;
// A note holds its pitch within this part of a bin for so many frames, and a voice does
// not.
constexpr double steady_bins = 0.1;
constexpr double note_frames = 2;
// What lasts is a line at this clarity, which the ridge of a band of noise does not
// reach.
constexpr double lasting_clarity = 25;
// A frame shows a line so far over a steady band of noise.
constexpr double visible = 30;
// A line that swings over this many bins many times is drawn as a band.
constexpr double band_bins = 8;
constexpr double many_swings = 4;
// A tooth of a comb lies within this share of the spacing from its place.
constexpr double tooth_width = 0.06;
constexpr double strongest_tooth = 3; // times the amplitude of the others
constexpr size_t nearest_teeth = 6;
constexpr int many_looks = 48;

track_point point_at(const stroke& piece, double time)
{
    const auto nearer = [&](const track_point& a, const track_point& b) {
        return std::abs(a.time - time) < std::abs(b.time - time);
    };
    return piece.points.empty()
               ? track_point{ time, piece.duration(), piece.frequency, 1, 0, 0 }
               : *std::min_element(piece.points.begin(), piece.points.end(), nearer);
}

//! Whether a piece is one more harmonic of a voice that is already known as clutter.
bool on_comb(const envelope& piece,
             double time,
             const std::vector<const envelope*>& voice,
             double frame)
{
    std::vector<double> offsets;
    double loudest = 0;
    for (const envelope* other : voice)
        if (other->measured.start < time && time < other->measured.stop) {
            offsets.push_back(point_at(other->measured, time).frequency -
                              point_at(piece.measured, time).frequency);
            loudest = std::max(loudest, other->top);
        }
    if (piece.top > strongest_tooth * loudest)
        return false;
    std::sort(offsets.begin(), offsets.end(), [](double a, double b) {
        return std::abs(a) < std::abs(b);
    });
    offsets.resize(std::min(offsets.size(), nearest_teeth));
    std::sort(offsets.begin(), offsets.end());
    for (size_t i = 1; i < offsets.size(); ++i) {
        const double gap = offsets[i] - offsets[i - 1];
        if (gap * frame <= band_bins)
            continue;
        // The error of one gap grows with each tooth, so the spacing is fitted to all.
        double moment = 0;
        double squares = 1e-30;
        for (const double offset : offsets) {
            moment += std::round(offset / gap) * offset;
            squares += square(std::round(offset / gap));
        }
        const double spacing = moment / squares;
        const auto tooth = [&](double offset) {
            return std::abs(std::remainder(offset / spacing, 1)) < tooth_width;
        };
        if (std::count_if(offsets.begin(), offsets.end(), tooth) >= least_crowd)
            return true;
    }
    return false;
}

//! Whether most of a piece's energy is. Chance puts a fifth of any tone's there, and the
//! pauses between syllables show nothing.
bool follows_comb(const envelope& piece,
                  int looks,
                  const std::vector<const envelope*>& voice,
                  double frame)
{
    const stroke& own = piece.measured;
    double balance = 0;
    for (int k = 0; k < looks; ++k) {
        const double time = own.start + own.duration() * (k + 0.5) / looks;
        balance += square(point_at(own, time).amplitude) *
                   (on_comb(piece, time, voice, frame) ? 1 : -1);
    }
    return balance > 0;
}

} // namespace

std::vector<bool> find_clutter(const std::vector<traced_line>& lines,
                               const std::vector<patch>& patches,
                               double brief,
                               double frame)
{
    std::vector<const envelope*> pieces;
    for (const traced_line& line : lines)
        for (const envelope& piece : line.pieces)
            pieces.push_back(&piece);
    const auto pitched = [&](const envelope* piece) {
        return piece->waver * frame < steady_bins &&
               piece->measured.snr > envelope::clear &&
               piece->measured.duration() > note_frames * frame;
    };
    const auto fleeting = [&](const envelope* piece) {
        return !piece->plain && !pitched(piece) && piece->measured.duration() < brief;
    };
    std::vector<const envelope*> suspects;
    std::copy_if(pieces.begin(), pieces.end(), std::back_inserter(suspects), fleeting);

    std::vector<bool> clutter;
    for (const envelope* piece : pieces) {
        const stroke& own = piece->measured;
        const auto beside = [&](const envelope* other) {
            return other->measured.start < own.stop && other->measured.stop > own.start;
        };
        const bool short_lived = own.duration() < brief;
        const bool keyed = piece->plain && own.sudden_stop &&
                           piece->clarity > envelope::clear && own.duration() > frame / 8;
        double hidden = 0; // for how long
        for (const patch& p : patches) {
            const double power = square(piece->top);
            const bool hides =
                p.steady
                    ? power * std::min(own.duration(), own.frame) * (p.high - p.low) <
                          visible * p.power
                    : !keyed && !pitched(piece) && power < dominant * p.power;
            if (hides && own.frequency > p.low - band_bins / frame &&
                own.frequency < p.high + band_bins / frame)
                hidden += std::max(std::min(own.stop, p.stop + 2 * frame) -
                                       std::max(own.start, p.start - 2 * frame),
                                   0.0);
        }
        const bool swings = !piece->plain && piece->bandwidth * frame > band_bins &&
                            piece->bandwidth * own.duration() > many_swings;
        clutter.push_back(
            swings ||
            (hidden > own.duration() / 2 &&
             (short_lived || piece->clarity < lasting_clarity)) ||
            (fleeting(piece) &&
             std::count_if(suspects.begin(), suspects.end(), beside) >= least_crowd));
    }
    std::vector<const envelope*> voice;
    for (size_t i = 0; i < pieces.size(); ++i)
        if (clutter[i])
            voice.push_back(pieces[i]);
    // Each harmonic that joins the voice makes its comb plainer.
    for (size_t known = 0; std::exchange(known, voice.size()) < voice.size();)
        for (size_t i = 0; i < pieces.size(); ++i) {
            // A harmonic may be followed through several syllables, but then it wavers.
            const bool short_lived = pieces[i]->measured.duration() < brief;
            if (clutter[i] || (!short_lived && pieces[i]->waver * frame < steady_bins))
                continue;
            clutter[i] =
                follows_comb(*pieces[i], short_lived ? 1 : many_looks, voice, frame);
            if (clutter[i])
                voice.push_back(pieces[i]);
        }
    return clutter;
}

} // namespace gr::mnn
