// SPDX-License-Identifier: GPL-3.0-or-later
#include "methods/method.h"
#include "network/least_squares.h"
#include "selection/constraints.h"
#include "selection/grow.h"
#include "selection/initialise.h"
#include "selection/prune.h"
#include "selection/refine.h"

namespace gr::mnn
{
namespace
{

constexpr int max_growth_rounds = 24;
constexpr int max_pruning_rounds = 6;

//! The default: grow from the residual while that pays, then merge and prune.
class fast_fitter : public fitter
{
public:
    explicit fast_fitter(selector& s) : d_s(s), d_grower(s.net, s.view, s.target) {}

    status fit(std::vector<double>* history) override
    {
        d_s.trainer.history = history;
        if (history != nullptr)
            history->push_back(d_s.net.cost());
        start();
        const bool grown = grow();
        const bool pruned = prune_all();
        hide_fringes(d_s.net);
        keep_separation(d_s);
        if (d_s.target.num_lines)
            keep_count(d_s);
        // Pruning sees to this, unless it was cut short or a constraint came after it.
        if (!pruned || d_s.target.num_lines || d_s.target.min_separation > 0)
            d_s.net.revise_groups(
                [&](group& nodes) { return keep_supported(d_s, nodes); });
        return grown && pruned && !d_s.exhausted() ? status::ok : status::iteration_limit;
    }

private:
    void start()
    {
        add_given_nodes(d_s.net, d_s.target);
        if (d_s.net.nodes.empty())
            return;
        fit_amplitudes(d_s.net);
        d_s.net.regroup();
        d_s.trainer.train();
    }

    //! \returns whether it ended because nothing more paid
    bool grow()
    {
        for (int round = 0; round < max_growth_rounds && !d_s.exhausted(); ++round) {
            d_s.view.update(survey::mood::growing);
            const double strongest = d_grower.choose();
            const bool refined = d_s.net.revise_groups([&](group& nodes) {
                return d_s.net.energy(nodes[leader_of(nodes)]) >= d_grower.cutoff() &&
                       refine(d_s, nodes, strongest);
            });
            if (strongest == 0 && !refined) {
                d_s.view.reconsider(survey::mood::judging);
                return true;
            }
            d_grower.plant();
            d_s.trainer.train();
        }
        d_s.view.update(survey::mood::judging);
        return false;
    }

    //! \returns whether it ended because every node paid
    bool prune_all()
    {
        for (int round = 0; round < max_pruning_rounds; ++round) {
            if (!d_s.net.revise_groups([&](group& nodes) { return prune(d_s, nodes); }) ||
                d_s.net.nodes.empty())
                return true;
            d_s.trainer.train();
            d_s.view.update(survey::mood::judging);
        }
        return false;
    }

    selector& d_s;
    grower d_grower;
};

} // namespace

std::unique_ptr<fitter> make_fast_fitter(selector& s)
{
    return std::make_unique<fast_fitter>(s);
}

} // namespace gr::mnn
