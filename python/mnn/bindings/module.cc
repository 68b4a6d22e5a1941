// SPDX-License-Identifier: GPL-3.0-or-later
#include "bindings.h"

#include <gnuradio/sync_block.h>

PYBIND11_MODULE(_native, module)
{
    namespace bindings = gr::mnn::bindings;
    pybind11::module_::import("gnuradio.gr"); // registers the blocks' base classes
    if (pybind11::detail::get_type_info(typeid(gr::sync_block)) == nullptr)
        throw pybind11::import_error(
            "gr-mnn was built with a pybind11 or a compiler whose ABI is not GNU "
            "Radio's. Install the pybind11 that `gnuradio-config-info --pybind` names, "
            "and build gr-mnn again.");
    module.attr("__version__") = MNN_VERSION;
    bindings::bind_spectrum(module);
    bindings::bind_estimator(module);
    bindings::bind_tracker(module);
    bindings::bind_analysis(module);
    bindings::bind_antennas(module);
    bindings::bind_distortion(module);
    bindings::bind_blocks(module);
    bindings::bind_monitor(module);
    bindings::bind_phase_noise(module);
}
