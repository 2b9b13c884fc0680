//! The progress and the outcome of the latest bake.

use std::sync::Arc;

use serde::Serialize;
use serde_json::{Value, json};
use spillway_bake::{EditChoice, Progress, Report};
use spillway_core::{Error, Result, Severity};
use spillway_runtime::Template;

use crate::{remark::remark, replay::Forces, version::Version};

#[derive(Clone, Copy, Default, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
enum Phase {
    #[default]
    Idle,
    Running,
    Done,
    Cancelled,
    Failed,
}

pub(super) struct Baked {
    pub template: Template,
    pub report: Report,
    pub choices: Vec<EditChoice>,
}

#[derive(Default)]
pub(super) struct Baking {
    pub id: u64,
    pub saved: bool,
    phase: Phase,
    version: Option<Arc<Version>>,
    task: String,
    share_done: f64,
    /// The error left after each iteration.
    history: Vec<f64>,
    outcome: Option<Result<Baked>>,
}

impl Baking {
    pub fn running(id: u64, version: Arc<Version>) -> Self {
        Self { id, phase: Phase::Running, version: Some(version), ..Self::default() }
    }

    pub fn note(&mut self, progress: &Progress) {
        progress.task.clone_into(&mut self.task);
        self.share_done = progress.done as f64 / progress.total.max(1) as f64;
        self.history.extend(progress.error_left);
    }

    pub fn finish(&mut self, outcome: Result<Baked>) {
        self.phase = if outcome.is_ok() { Phase::Done } else { Phase::Failed };
        self.outcome = Some(outcome);
    }

    pub fn is_running(&self) -> bool {
        self.phase == Phase::Running
    }

    pub fn is_running_or_done(&self) -> bool {
        matches!(self.phase, Phase::Running | Phase::Done)
    }

    pub fn is_of(&self, version: &Version) -> bool {
        self.version.as_ref().is_some_and(|own| own.text == version.text)
    }

    pub fn cancel(&mut self) {
        self.phase = Phase::Cancelled;
    }

    pub fn template_for(&self, version: &Version) -> Result<&Template> {
        match &self.outcome {
            Some(Ok(baked)) if self.is_of(version) && baked.report.success => Ok(&baked.template),
            _ => Err(Error::input("there is no template to save; bake the scene as it is now first")),
        }
    }

    /// The template of the finished bake, to be replayed again.
    pub fn forces(&self) -> Option<Forces> {
        let (version, template) =
            (self.version.clone()?, self.outcome.as_ref()?.as_ref().ok()?.template.clone());
        Some(Forces { bake: self.id, version, template, is_draft: false })
    }

    /// What the finished bake chose for each edit. It may be long, so the status leaves it out.
    pub fn choices(&self) -> Value {
        let edits: Vec<_> = self.outcome.iter().flatten().flat_map(|baked| &baked.choices).collect();
        json!({ "bake": self.id, "edits": edits })
    }

    /// The report's diagnostics of one severity.
    fn remarks(&self, severity: Severity) -> Vec<Value> {
        let baked = self.outcome.iter().flatten();
        baked
            .flat_map(|baked| &baked.report.diagnostics)
            .filter(|one| one.severity == severity)
            .map(remark)
            .collect()
    }

    pub fn status(&self, current: &Version) -> Value {
        let outcome = self.outcome.as_ref().map(Result::as_ref);
        let error = outcome.and_then(|outcome| outcome.err());
        json!({
            "id": self.id,
            "phase": self.phase,
            "current": self.is_of(current),
            "saved": self.saved,
            "task": self.task,
            "shareDone": self.share_done,
            "history": self.history,
            "remarks": error.map_or_else(|| self.remarks(Severity::Warning), |error| vec![remark(error.diagnostic())]),
            "fixes": self.remarks(Severity::Fix),
            "report": outcome.and_then(|outcome| outcome.ok()).map(|baked| &baked.report),
            "error": error.map(Error::to_string),
        })
    }
}
