//! The weights of guided runs undo their steering.

use std::sync::Arc;

use super::{InitialProposal, Proposal, Sampler, learn};
use crate::dist::{Purpose, Streams};
use crate::graph::{Graph, Limits};
use crate::importance::Function;
use crate::model;
use crate::sim::{Query, System};
use crate::stats::Tally;
use crate::work::{self, MILLISECOND, WorkCounter};

/// The top event is certain within 1 if `Clock` is due by then.
const TREE: &str = "toplevel Top; Top or Clock Both; Both and A B C; D pdep=0.3 A C;
    A lambda=1.5 repair~uniform(0.3, 0.9); B fail~weibull(2, 0.7) repair=1; C fail~uniform(0.2, 1.2);";

async fn system(due: f64, has_graph: bool) -> (System, Proposal) {
    let mut system = System::new(
        model::read(&format!("{TREE} Clock fail~uniform(0.8, {due});")).unwrap().model.into(),
        Query::within(1.0),
    );
    let (limits, counter) = (Limits { work: 100 * MILLISECOND, bytes: 1 << 20 }, &mut WorkCounter::default());
    let graph = Graph::explore(&*system.model, system.query.targets(), limits, counter).await;
    system.graph = graph.filter(|_| has_graph).map(Arc::new);
    let proposal = Proposal::new(&system, InitialProposal::new(&system, counter).await, None);
    (system, proposal)
}

#[test]
fn weights_average_one_on_a_certain_event() {
    for has_graph in [true, false] {
        let sample = work::finish(async {
            // Runs are steered as if the clock often came too late, so that their weights do vary. Were it
            // always too late, the runs that only it ends would be too few and too heavy for a test.
            let ((late, first), (certain, plain)) =
                (system(1.6, has_graph).await, system(1.0, has_graph).await);
            let (nearness, streams) =
                (Box::pin(async { Function::Flat }), Streams::new(1, Purpose::Learning));
            let learned = learn(&late, first, nearness, streams, 20 * MILLISECOND).await.unwrap();
            let proposal =
                Proposal { counts: learned.counts, initial: learned.initial, has_point_sets: true, ..plain };
            let (streams, mut tally) = (Streams::new(1, Purpose::Estimate), Tally::new(0));
            Sampler::new(&certain, &proposal).replicate(streams, 0..200_000, &mut tally).await.unwrap();
            tally.total
        });
        assert_eq!(sample.nonzero, sample.runs);
        let error = (sample.relative_variance() / sample.runs as f64).sqrt();
        assert!(sample.relative_variance() > 0.02 && error < 0.05, "{sample:?}");
        assert!((sample.mean() - 1.0).abs() < 4.5 * error, "{} ± {error}", sample.mean());
    }
}
