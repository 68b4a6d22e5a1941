// SPDX-License-Identifier: GPL-3.0-or-later
#include "signals/transmissions.h"
#include "dsp/statistics.h"
#include "signals/sidebands.h"
#include "signals/signals.h"
#include "tones/tuning.h"

#include <numeric>

namespace gr::mnn
{
namespace
{

// Taking a line out leaves this share of its power, which may lie anywhere.
constexpr double leftover = 1e-5;
// A codec or an amplifier adds up to this share while it is on.
constexpr double distortion = 1e-2;
// A line comes and goes with a lane if this share of its time is the lane's.
constexpr double least_within = 0.8;
// A carrier lies within this share of a lane's width from its centre.
constexpr double off_centre = 0.1;
// It keeps within this part of a bin, so that it is taken out cleanly.
constexpr double steady_bins = 0.1;
// The sidebands of AM have at most this share of the carrier's power.
constexpr double full_modulation = 0.5;
// Splatter has at most this share of a transmission's power, and less beyond its edge.
constexpr double splatter_share = 0.25;

// Splatter reaches so many of its widths. It is not switched, which shows from this SNR.
constexpr double skirt_widths = 10;
constexpr double skirt_bins = 32; // the least that counts as a width
constexpr double faint_db = 13;
// Further than a sidelobe, in widths, it lasts for no more than so many frames.
constexpr double sidelobe_widths = 2;
constexpr double longest_splatter = 6;
// Splatter that lasts has this share of its time within its source's.
constexpr double all_within = 0.98;

struct occupied_lane : lane {
    std::vector<size_t> members; //!< indices of lines
    bool wideband;
};

//! A line's power in the frames of a lane.
struct presence {
    presence(const measured_line& line, const lane& where, const frame_grid& grid)
    {
        for (const envelope& part : line.marks())
            for (const track_point& p : part.measured.points) {
                if (!part.is_tone)
                    continue;
                const double around = where.powers[grid.frame_at(p.time)];
                (around > 0 ? inside : outside)
                    .add(square(p.amplitude), around, p.duration);
                frequency.add(p.frequency, 0, square(p.amplitude) * p.duration + 1e-300);
            }
    }

    //! Of its power and the lane's, while that is on and while it is off.
    regression inside, outside;
    regression frequency;
};

bool is_member(const presence& line, const lane& where)
{
    const double frequency = line.frequency.mean_x;
    if (line.frequency.weight == 0 || frequency < where.low || frequency > where.high)
        return false;
    if (line.inside.weight >= least_within * (line.inside.weight + line.outside.weight))
        return true;
    // A carrier that outlasts the lane is that of AM, or gives its power to the lane as
    // that of FM does. Otherwise it is another station.
    return line.inside.weight > 0 &&
           std::abs(frequency - where.centre) < off_centre * (where.high - where.low) &&
           (line.inside.mean_y < full_modulation * line.inside.mean_x ||
            line.inside.mean_x < 0.7 * line.outside.mean_x);
}

//! The sum of a lane's powers, unless they are the distortion of the lines that were \p
//! taken.
double fill_of(const lane& where, const std::vector<double>& taken)
{
    const double top = quantile(where.powers, 0.99);
    regression together;
    double fill = 0;
    for (size_t i = 0; i < taken.size(); ++i) {
        together.add(where.powers[i] > 0 ? 1 : 0, distortion * taken[i] > top ? 1 : 0, 1);
        fill += std::max(where.powers[i] - leftover * taken[i], 0.0);
    }
    return together.correlation() > tuning::least_correlation ? 0 : fill;
}

//! The lanes that hold more than what is left of their lines.
std::vector<occupied_lane> wideband_lanes(const noise_floor& floor, const line_set& lines)
{
    const frame_grid& grid = floor.grid();
    std::vector<double> taken(grid.frames);
    for (const measured_line& line : lines.lines())
        for (const envelope& part : line.marks())
            for (size_t i = grid.frame_at(part.measured.start - grid.hop);
                 i <= grid.frame_at(part.measured.stop + grid.hop);
                 ++i)
                taken[i] += part.power;
    std::vector<occupied_lane> found;
    for (lane& where : find_lanes(floor)) {
        std::vector<size_t> members;
        double carrier = 0;
        double others = 0;
        double fleeting = 0;
        double switched = 0;
        const double lane_time =
            grid.hop * static_cast<double>(std::count_if(where.powers.begin(),
                                                         where.powers.end(),
                                                         [](double p) { return p > 0; }));
        for (size_t i = 0; i < lines.lines().size(); ++i) {
            const measured_line& line = lines.lines()[i];
            if (line.range.first > where.high || line.range.second < where.low)
                continue;
            const presence seen(line, where, grid);
            const double energy = seen.inside.mean_x * seen.inside.weight;
            others += energy;
            fleeting += std::all_of(line.marks().begin(),
                                    line.marks().end(),
                                    [](const envelope& part) { return part.fleeting; })
                            ? energy
                            : 0;
            if (is_member(seen, where))
                members.push_back(i);
            // Lines that are switched on and off with it are one transmitter's.
            if (is_member(seen, where) && seen.inside.weight > least_within * lane_time &&
                line.marks().front().measured.sudden_start &&
                line.marks().back().measured.sudden_stop)
                switched += energy;
            if (std::any_of(
                    line.marks().begin(), line.marks().end(), [&](const envelope& part) {
                        return !part.fleeting && part.measured.coherent &&
                               part.deviation * grid.hop < steady_bins;
                    }))
                carrier = std::max(carrier, energy);
        }
        carrier = std::max(carrier, switched);
        double fill = fill_of(where, taken) * grid.hop;
        // What is fleeting beside a far stronger carrier is its modulation.
        if (others - carrier < full_modulation * carrier) {
            fill += fleeting;
            others -= fleeting;
        }
        if (fill > std::max(tuning::least_modulation * carrier,
                            tuning::least_fill * (others - carrier)))
            found.push_back({ std::move(where), std::move(members), true });
    }
    return found;
}

//! A carrier with its steady sidebands widens the lane that it is in, or gets its own.
void add_sidebands(std::vector<occupied_lane>& lanes, const line_set& lines, double bin)
{
    for (const std::vector<size_t>& group : find_sidebands(lines)) {
        const double carrier = lines.lines()[group[0]].range.first;
        auto own =
            std::find_if(lanes.begin(), lanes.end(), [&](const occupied_lane& where) {
                return (where.low < carrier && carrier < where.high) ||
                       std::find_first_of(group.begin(),
                                          group.end(),
                                          where.members.begin(),
                                          where.members.end()) != group.end();
            });
        if (own == lanes.end())
            own = lanes.insert(own, { { HUGE_VAL, -HUGE_VAL, 0, {} }, {}, false });
        for (const size_t i : group) {
            own->low = std::min(own->low, lines.lines()[i].range.first - 4 * bin);
            own->high = std::max(own->high, lines.lines()[i].range.second + 4 * bin);
            own->members.push_back(i);
        }
    }
}

size_t frame_for(const lane& where, const std::vector<frame_grid>& grids)
{
    size_t length = grids[0].length;
    for (const frame_grid& grid : grids)
        if ((where.high - where.low) * static_cast<double>(grid.length) >=
            tuning::lane_bins)
            length = std::min(length, grid.length);
    return length;
}

//! The share of the time of some \p parts that lies within \p margin of a transmission's.
double
share_within(const std::vector<burst>& parts, const transmission& found, double margin)
{
    double inside = 0;
    double all = 1e-300;
    for (const burst& part : parts) {
        all += part.duration();
        double reached = part.start;
        for (const burst& b : found.bursts) {
            const double stop = std::min(b.stop + margin, part.stop);
            inside += std::max(stop - std::max(b.start - margin, reached), 0.0);
            reached = std::max(reached, stop);
        }
    }
    return inside / all;
}

heard_signal whole_of(const std::vector<burst>& bursts)
{
    heard_signal whole;
    for (const burst& each : bursts)
        include(whole, each);
    return whole;
}

//! Whether bursts come and go with a far stronger transmission, inside it or on its
//! skirts.
bool is_splatter(const std::vector<burst>& weak,
                 const transmission& strong,
                 const heard_signal& whole,
                 const frame_grid& grid)
{
    const auto frame = static_cast<double>(grid.length);
    const heard_signal own = whole_of(weak);
    // What lasts is a station of its own, unless it is as near as a sidelobe.
    double longest = 2 * own.duration > whole.duration ? own.duration : 0;
    for (const burst& b : weak)
        longest = std::max(longest, b.duration());
    const bool lasts = longest > longest_splatter * frame;
    const double widths =
        std::abs(own.frequency - whole.frequency) /
        std::max(whole.high - whole.low, lasts ? 0 : skirt_bins / frame);
    const bool switched =
        own.snr_db > faint_db &&
        std::all_of(weak.begin(), weak.end(), [&](const burst& b) {
            const bool goes_on = b.stop > grid.time_of(grid.frames - 1);
            return (b.sudden_start && (b.sudden_stop || goes_on)) || b.start == 0;
        });
    return own.power * std::max(1.0, 2 * widths) < splatter_share * whole.power &&
           widths < (switched ? 0.75
                     : lasts  ? sidelobe_widths
                              : skirt_widths) &&
           share_within(weak, strong, switched ? 0 : 2 * frame) >
               (lasts ? all_within : least_within);
}

//! Whether a mark stands out of the transmission around it, or is never off.
bool is_plain(const envelope& part, const noise_floor& floor)
{
    const frame_grid& grid = floor.grid();
    double around = 0;
    for (const track_point& p : part.measured.points) {
        const size_t frame = grid.frame_at(p.time);
        const size_t tile = floor.tile_of(p.frequency);
        around += (floor.power(frame, tile) - floor.at(frame, tile)) /
                  static_cast<double>(part.measured.points.size());
    }
    return part.power >
               (part.fleeting ? tuning::plain_if_fleeting : tuning::plain_if_lasting) *
                   around ||
           part.measured.duration() > least_within * grid.time_of(grid.frames);
}

void claim_marks(measured_line& line,
                 const transmission& found,
                 size_t number,
                 const noise_floor& floor)
{
    for (envelope& part : line.channels[line.lead]) {
        const auto during =
            std::find_if(found.bursts.begin(), found.bursts.end(), [&](const burst& b) {
                return b.stop > part.measured.start && b.start < part.measured.stop;
            });
        if (during == found.bursts.end())
            continue;
        part.measured.transmission = number;
        if (found.wideband && !is_plain(part, floor))
            part.is_tone = false;
    }
}

//! A line's marks that belong to no transmission.
std::vector<burst> loose_marks(const measured_line& line,
                               const std::vector<transmission>& found)
{
    std::vector<burst> loose;
    for (const envelope& part : line.marks())
        if (const size_t own = part.measured.transmission;
            part.is_tone && (own == 0 || found[own - 1].bursts.empty()))
            loose.push_back(burst_of(part.measured));
    return loose;
}

void claim_splatter(std::vector<transmission>& found,
                    line_set& lines,
                    const noise_floor& floor)
{
    const auto frame = static_cast<double>(floor.grid().length);
    std::vector<transmission> sources = found;
    for (const measured_line& line : lines.lines())
        if (!found.empty())
            sources.push_back({ loose_marks(line, found) });
    for (const transmission& strong : sources) {
        const heard_signal whole = whole_of(strong.bursts);
        for (transmission& weak : found)
            if (!weak.bursts.empty() &&
                is_splatter(weak.bursts, strong, whole, floor.grid()))
                weak.bursts.clear();
    }
    for (size_t i = 0; i < found.size(); ++i) {
        const heard_signal whole = whole_of(found[i].bursts);
        for (measured_line& line : lines.lines()) {
            const double distance =
                std::max(line.range.first - whole.high, whole.low - line.range.second);
            if (distance >
                skirt_widths * std::max(whole.high - whole.low, skirt_bins / frame))
                continue;
            // A line that lasts is a station of its own, unless it lies inside.
            const bool fleeting =
                std::all_of(line.marks().begin(),
                            line.marks().end(),
                            [](const envelope& part) { return part.fleeting; });
            const std::vector<burst> loose = loose_marks(line, found);
            if (!loose.empty() && (fleeting || distance < skirt_bins / frame) &&
                is_splatter(loose, found[i], whole, floor.grid()))
                claim_marks(line, found[i], i + 1, floor);
        }
    }
}

} // namespace

std::vector<transmission> find_transmissions(line_set& lines,
                                             const std::vector<kernels::planes>& samples,
                                             const std::vector<frame_grid>& grids,
                                             double samp_rate,
                                             spectrogram& work)
{
    const frame_grid& usual = grids[0];
    for (size_t i = 0; i < lines.lines().size(); ++i)
        lines.put_back(i, false);
    double widest = tuning::widest_transmission * (usual.real ? 0.5 : 1);
    if (usual.real && samp_rate < tuning::radio_rate)
        widest = std::min(widest, tuning::widest_in_audio / samp_rate);
    const noise_floor floor(samples, usual, widest, work);
    std::vector<occupied_lane> lanes = wideband_lanes(floor, lines);
    add_sidebands(lanes, lines, 1 / static_cast<double>(usual.length));

    for (const occupied_lane& where : lanes)
        for (const size_t i : where.members)
            lines.put_back(i, true);
    std::vector<transmission> found;
    const double longest_fade =
        std::max(tuning::longest_fade * samp_rate, 4 * static_cast<double>(usual.length));
    for (const frame_grid& grid : grids)
        for (const occupied_lane& where : lanes) {
            if (frame_for(where, grids) != grid.length)
                continue;
            if (found.empty() || work.grid().length != grid.length)
                work.compute(samples, grid);
            found.push_back({ find_bursts(work,
                                          floor,
                                          where,
                                          static_cast<double>(samples[0].size),
                                          longest_fade),
                              where.wideband });
            for (const size_t i : where.members)
                claim_marks(lines.lines()[i], found.back(), found.size(), floor);
        }
    claim_splatter(found, lines, floor);
    return found;
}

} // namespace gr::mnn
