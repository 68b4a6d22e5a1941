// SPDX-License-Identifier: GPL-3.0-or-later
#include "tracking/seeds.h"
#include "kernels/octaves.h"

#include <cmath>

namespace gr::mnn
{
namespace
{

// The floor is a geometric mean, which a few strong lines hardly lift: the greater of
// those over so many groups of bins to each side.
constexpr size_t side_groups = 4;
constexpr size_t largest_group = 16;
// The independent powers that such a floor is worth for each bin of a group. Hann's
// window leaves two thirds of the bins independent, and a mean of logarithms is 0.6
// efficient.
constexpr double freedom_per_bin = 2.5;
// Noise has a mean of exp(Euler's constant) times its geometric mean.
constexpr double mean_over_geometric = 1.781;
// So many frames give the floor's shape better than one frame's neighbouring bins do.
constexpr size_t least_frames_for_shape = 8;
// A line that wavers may cover so many bins to each side, and is no part of that shape.
constexpr size_t lobe_bins = 12;
// A bin lasts if its mean level is this many octaves over the floor's shape.
constexpr float lasting_octaves = 2;

std::vector<float> mean_levels(const spectrogram& picture)
{
    std::vector<float> mean(kernels::padded(picture.bins()));
    const float share = 1 / static_cast<float>(picture.frames());
    for (size_t frame = 0; frame < picture.frames(); ++frame)
        kernels::add_levels(picture.row(frame), picture.bins(), share, mean.data());
    mean.resize(picture.bins());
    return mean;
}

//! A frame's floor, group by group.
class frame_floor
{
public:
    frame_floor(size_t bins, bool real)
        : d_size(bins >= 16 * largest_group ? largest_group : 4),
          d_real(real),
          d_means(bins / d_size + 2 * side_groups),
          d_floors(bins / d_size),
          d_highest(bins / d_size)
    {
    }

    size_t group_size() const { return d_size; }
    float highest(size_t group) const { return d_highest[group]; }

    const std::vector<float>& of(const float* powers, const std::vector<float>& shape)
    {
        const size_t groups = d_floors.size();
        float* means = d_means.data() + side_groups;
        kernels::group_levels(
            powers, shape.data(), groups, d_size, means, d_highest.data());
        // Past its ends, a real spectrum is mirrored and a complex one repeats.
        for (size_t k = 0; k < side_groups; ++k) {
            const float low = means[k % groups];
            const float high = means[groups - 1 - k % groups];
            *(means - 1 - k) = d_real ? low : high;
            means[groups + k] = d_real ? high : low;
        }
        const float share = 1 / static_cast<float>(side_groups * d_size);
        for (size_t g = 0; g < groups; ++g) {
            float below = 0;
            float above = 0;
            for (size_t k = 0; k < side_groups; ++k) {
                below += d_means[g + k];
                above += d_means[g + k + side_groups + 1];
            }
            d_floors[g] = share * std::max(below, above);
        }
        return d_floors;
    }

private:
    size_t d_size;
    bool d_real;
    std::vector<float> d_means;
    std::vector<float> d_floors;
    std::vector<float> d_highest;
};

} // namespace

std::vector<seed> find_seeds(const spectrogram& picture, double pfa, bool brief)
{
    const size_t bins = picture.bins();
    const bool shaped = picture.frames() >= least_frames_for_shape;
    const std::vector<float> mean =
        shaped ? mean_levels(picture) : std::vector<float>(bins);
    const std::vector<float> shape =
        brief || !shaped ? mean : without_peaks(mean, lobe_bins);

    frame_floor floor(bins, picture.real());
    const size_t group = floor.group_size();
    const double freedom = freedom_per_bin * static_cast<double>(group);
    const auto cells = static_cast<double>(bins * picture.frames());
    const auto threshold = static_cast<float>(std::log2(
        mean_over_geometric * freedom * (std::pow(cells / pfa, 1 / freedom) - 1)));
    const auto margin = static_cast<size_t>(picture.real() ? mirror_bins : 0);

    std::vector<seed> seeds;
    for (size_t frame = 0; frame < picture.frames(); ++frame) {
        const float* row = picture.row(frame);
        const std::vector<float>& floors = floor.of(row, shape);
        for (size_t g = 0; g < floors.size(); ++g) {
            const float limit = floors[g] + threshold;
            if (floor.highest(g) <= limit)
                continue;
            const size_t end = g + 1 < floors.size() ? (g + 1) * group : bins;
            for (size_t k = std::max(g * group, margin); k < std::min(end, bins - margin);
                 ++k) {
                if (row[k] < row[(k + bins - 1) % bins] ||
                    row[k] <= row[(k + 1) % bins] ||
                    std::log2(row[k]) - shape[k] <= limit)
                    continue;
                // A frame that is busy has a high floor, and is a poor place to start.
                const double lasting =
                    mean[k] > shape[k] + lasting_octaves ? std::exp2(mean[k]) : 0;
                seeds.push_back(
                    { picture.time_of(frame),
                      picture.frequency_of(static_cast<double>(k)),
                      std::sqrt(row[k]),
                      mean_over_geometric *
                          std::exp2(double{ shape[k] } +
                                    (shaped ? std::min(floors[g], 0.0F) : floors[g])),
                      lasting * static_cast<double>(picture.frames()) +
                          row[k] * std::exp2(-double{ floors[g] }) });
            }
        }
    }
    std::stable_sort(seeds.begin(), seeds.end(), [](const seed& a, const seed& b) {
        return a.rank > b.rank;
    });
    return seeds;
}

} // namespace gr::mnn
