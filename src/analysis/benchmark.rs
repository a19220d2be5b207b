//! The two costs of an importance function, building it and looking it up, apart from any estimator.

use std::hint::black_box;
use std::sync::Arc;

use crate::diagnostic::Error;
use crate::dist::{Purpose, Streams};
use crate::estimate::{Findings, FunctionBuilder, GRAPH_LIMITS, Options, Progress};
use crate::graph::Graph;
use crate::importance::{Evaluator, Function};
use crate::job::Settings;
use crate::model;
use crate::sim::{Query, Simulator, State, Step, System};
use crate::work::{self, WorkCounter};

/// Makes the same plain runs under any importance function, for a benchmark to time.
pub struct ImportanceBenchmark {
    system: System,
    function: Function,
}

impl ImportanceBenchmark {
    /// Explores the model's locations. Until [`Self::build`], steps evaluate nothing.
    pub fn new(text: &str, within: f64) -> Result<Self, Error> {
        let mut system = System::new(model::read(text)?.model.into(), Query::within(within));
        let counter = &mut WorkCounter::default();
        let graph =
            work::finish(Graph::explore(&*system.model, system.query.targets(), GRAPH_LIMITS, counter));
        system.graph = graph.map(Arc::new);
        Ok(Self { system, function: Function::Flat })
    }

    /// Builds the function that `settings` name, and returns the notes and warnings that a job would give.
    pub fn build(&mut self, settings: &Settings) -> Result<Vec<String>, Error> {
        let (options, mut findings) =
            (Options { prune: Some(false), ..settings.options() }, Findings::default());
        let builder = FunctionBuilder::new(&self.system, &options, &Progress::default());
        self.function = work::finish(builder.build(settings.resample == Some(true), &mut findings))?.function;
        let (notes, warnings) = findings.sentences();
        Ok([notes, warnings].concat())
    }

    /// Makes `runs` runs to their end, evaluating the function in every state, and returns the steps taken.
    pub fn run(&self, runs: u64) -> Result<u64, Error> {
        let mut simulator = Simulator::new(&self.system, Streams::new(1, Purpose::Estimate).get(0));
        let (mut evaluator, mut state) = (Evaluator::new(&self.system, &self.function), State::default());
        let mut steps = 0;
        for _ in 0..runs {
            let mut step = simulator.start(&mut state).map_err(|error| *error)?;
            while step == Step::Moved {
                black_box(evaluator.of(&state, &mut simulator.counter));
                step = simulator.step(&mut state).map_err(|error| *error)?;
                steps += 1;
            }
        }
        Ok(steps)
    }
}
