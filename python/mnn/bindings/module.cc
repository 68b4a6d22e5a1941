// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    namespace bindings = gr::mnn::bindings;
    pybind11::module_::import("gnuradio.gr"); // registers the blocks' base classes
    module.attr("__version__") = MNN_VERSION;
    bindings::bind_spectrum(module);
    bindings::bind_estimator(module);
    bindings::bind_tracker(module);
    bindings::bind_analysis(module);
    bindings::bind_antennas(module);
    bindings::bind_distortion(module);
    bindings::bind_blocks(module);
}
