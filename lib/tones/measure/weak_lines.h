// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/fourier_transform.h"
#include "tones/measure/selection.h"

#include <functional>

namespace gr::mnn
{

/*!
 * Selects and measures the weak and narrow lines of one complex channel, each in a band
 * of its own from one transform. Such a line costs by its width, and not by the
 * segment's. It is too weak to disturb another band, so it stays in the samples.
 */
class weak_line_finder
{
public:
    //! Paths that lie side by side, in cycles per sample.
    struct band {
        double low;
        double high;
        std::vector<path> paths;
    };

    //! Moves those that it can measure out of the \p paths.
    //! \param is_free whether a weak path may be taken; it may change that path's floor
    static std::vector<band> take_bands(std::vector<path>& paths,
                                        size_t usual_frame,
                                        const std::function<bool(path&)>& is_free);

    //! \param strong the lines that were measured at the full rate
    void measure(std::vector<band> bands,
                 const line_set& strong,
                 const birth_penalty& birth,
                 line_limit& limit,
                 std::vector<track_segment>& tracks);

private:
    std::optional<long_transform> d_whole;
    std::optional<short_transform> d_narrow;
    spectrogram d_cells;
};

} // namespace gr::mnn
