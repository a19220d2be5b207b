//! What set-up tells the job as it goes.

use std::sync::{Arc, Mutex, MutexGuard};

use crate::job::{ModuleResult, Phase, Settings, lock};

pub struct Report {
    /// With each automatic choice filled in as it is made.
    pub settings: Settings,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    pub modules: Vec<ModuleResult>,
}

#[derive(Clone)]
pub struct Board {
    report: Arc<Mutex<Report>>,
    phase: Arc<Mutex<Phase>>,
}

impl Board {
    pub fn new(settings: Settings, warnings: Vec<String>) -> Self {
        let phase = Phase { label: "Starting".into(), setup: true, progress: None, remaining_seconds: None };
        Self {
            report: Arc::new(Mutex::new(Report {
                settings,
                notes: Vec::new(),
                warnings,
                modules: Vec::new(),
            })),
            phase: Arc::new(Mutex::new(phase)),
        }
    }

    /// A board for a candidate. Its progress shows at once, and its report only if it is adopted.
    pub fn draft(&self) -> Board {
        Board { phase: self.phase.clone(), ..Board::new(self.report().settings.clone(), Vec::new()) }
    }

    pub fn adopt(&self, draft: &Board) {
        let (mut report, mut draft) = (self.report(), draft.report());
        report.settings = draft.settings.clone();
        report.notes.append(&mut draft.notes);
        report.warnings.append(&mut draft.warnings);
    }

    pub fn report(&self) -> MutexGuard<'_, Report> {
        lock(&self.report)
    }

    pub fn phase(&self) -> Phase {
        lock(&self.phase).clone()
    }

    /// `done` is the share of set-up that lies behind.
    pub fn announce(&self, label: impl Into<String>, done: f64) {
        let mut phase = lock(&self.phase);
        (phase.label, phase.progress) = (label.into(), Some(done.max(phase.progress.unwrap_or(0.0))));
    }

    pub fn choose(&self, choice: impl FnOnce(&mut Settings)) {
        choice(&mut self.report().settings);
    }

    pub fn note(&self, sentence: impl Into<String>) {
        self.report().notes.push(sentence.into());
    }

    pub fn warn(&self, sentence: impl Into<String>) {
        self.report().warnings.push(sentence.into());
    }
}
