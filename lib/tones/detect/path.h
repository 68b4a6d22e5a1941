// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "tones/detect/floor.h"

#include <memory>

namespace gr::mnn
{

struct track_segment;

//! Where a path meets a frame.
struct path_point {
    size_t frame;
    double cell;
    float power;
    float floor;
    float penalty = 0;   //!< nats, for the step from the point before
    float explained = 0; //!< the power that the accepted lines put in this cell
};

//! A possible line through a spectrogram, with its evidence as a log-likelihood ratio.
struct path {
    enum class kind {
        peaks, //!< from peak to peak; see find_ridges()
        cells, //!< through every frame; see find_drifts()
        whole, //!< one peak of a frame of all the samples
    };

    //! Nats, for a cell with a \p ratio of power to floor.
    static float evidence_of(kind how, float ratio);
    float evidence_of(const path_point& p) const;
    double evidence() const;

    //! The stretches that each gain more than \p least, with no dip as deep as that.
    std::vector<path> stretches(double least) const;

    //! Its mean power over the floor, from its first frame to its last.
    double power() const;
    //! The typical ratio of its cells to the floor.
    double snr() const;
    /*!
     * An energy, which decides what frame length takes a line. It grows with the length
     * until the line leaves its cell within a frame, and more slowly with the duration.
     */
    double merit(size_t usual) const;

    //! Raises the floor to the mean of the cells beside the path, on the louder side.
    void compare_with_sides(const spectrogram& cells, const cfar_floor& floor);

    double start() const { return grid.time_of(points.front().frame); }
    double stop() const { return grid.time_of(points.back().frame); }

    frame_grid grid;
    kind how;
    std::vector<path_point> points;
    //! The mean of the cells beside it, over the floor further away.
    double crowding = 1;
    //! The line as the estimator measured it, if no spectrogram shows it.
    std::shared_ptr<const track_segment> estimated{};
};

/*!
 * Viterbi's algorithm over the peaks, with a slope for each survivor. It follows a line
 * that bends, steps, pauses or crosses another, and is prominent in single frames.
 * \param usual the floor in the usual frames, under which shorter ones find nothing
 * \param least the nats that a path must gain
 */
std::vector<path> find_ridges(const spectrogram& cells,
                              const cfar_floor& floor,
                              const cfar_floor& usual,
                              double least);

/*!
 * Viterbi's algorithm over straight runs of cells, with the slope in the state. It
 * follows a line that no single frame shows. \param traceback storage to work in
 */
std::vector<path> find_drifts(const spectrogram& cells,
                              const cfar_floor& floor,
                              double least,
                              std::vector<uint8_t>& traceback);

} // namespace gr::mnn
