// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/method.h"
#include "network/least_squares.h"

#include "selection/initialise.h"
#include "selection/paper_rules.h"

namespace gr::mnn
{
namespace
{

//! Algorithm 1 of the paper.
class paper_fitter : public fitter
{
public:
    explicit paper_fitter(selector& s)
        : d_s(s),
          d_frame(s.net.residual().size),
          d_fft(d_frame.size * s.target.oversampling),
          d_trainer(s.net)
    {
    }

    status fit(std::vector<double>* history) override
    {
        network& net = d_s.net;
        const goal& target = d_s.target;
        d_frame.assign(net.residual());
        add_given_nodes(net, target);
        if (target.initial_frequencies.empty())
            add_fft_peaks(net, target, d_fft);
        fit_amplitudes(net);

        bool converged = true;
        for (bool changed = !net.nodes.empty(); changed;) {
            converged = d_trainer.train(d_frame, target, history);
            changed = merge_by_bound(net, target);
            changed = prune_by_f_test(net, target, d_frame) || changed;
        }
        net.regroup();
        d_s.view.reconsider(survey::mood::judging);
        return converged || net.nodes.empty() ? status::ok : status::iteration_limit;
    }

private:
    selector& d_s;
    kernels::planes d_frame;
    kernels::padded_fft d_fft;
    momentum_trainer d_trainer;
};

} // namespace

std::unique_ptr<fitter> make_paper_fitter(selector& s)
{
    return std::make_unique<paper_fitter>(s);
}

} // namespace gr::mnn
