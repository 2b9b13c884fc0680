//! The worker that bakes. It never starts from earlier forces, so that the CLI gets the same bytes.

use std::{sync::Arc, thread};

use serde::Serialize;
use serde_json::{Value, json};
use spillway_bake::{Monitor, Progress, Report};
use spillway_core::{Error, Result};
use spillway_runtime::Template;

use super::{
    document::Version,
    replay::Forces,
    session::{Editor, Session, surviving_panics},
};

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

struct Baked {
    template: Template,
    report: Report,
}

/// The latest bake.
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
    pub fn is_running(&self) -> bool {
        self.phase == Phase::Running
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

    pub fn status(&self, current: &Version) -> Value {
        let outcome = self.outcome.as_ref().map(Result::as_ref);
        json!({
            "id": self.id,
            "phase": self.phase,
            "current": self.is_of(current),
            "saved": self.saved,
            "task": self.task,
            "shareDone": self.share_done,
            "history": self.history,
            "report": outcome.and_then(|outcome| outcome.ok()).map(|baked| &baked.report),
            "error": outcome.and_then(|outcome| outcome.err()).map(Error::to_string),
        })
    }
}

/// Takes the place of any bake that is running.
pub(super) fn start(editor: &Arc<Editor>) {
    let job = editor.update(|session| {
        let (id, version) = (session.revision, session.document.current().clone());
        session.waiting = None;
        session.bake =
            Baking { id, phase: Phase::Running, version: Some(version.clone()), ..Baking::default() };
        Job { editor: editor.clone(), id, version }
    });
    thread::spawn(move || {
        let outcome = surviving_panics(|| job.bake());
        job.while_wanted(|session| job.finish(session, outcome));
    });
}

struct Job {
    editor: Arc<Editor>,
    id: u64,
    version: Arc<Version>,
}

impl Job {
    fn bake(&self) -> Result<Baked> {
        let mut baking = spillway_bake::Baking::new(&self.version.shot, &self.editor.options, self)?;
        baking.solve()?;
        baking.finish(0, |_| ()).map(|(template, report)| Baked { template, report })
    }

    fn is_wanted(&self, session: &Session) -> bool {
        session.bake.id == self.id && session.bake.is_running()
    }

    fn while_wanted(&self, change: impl FnOnce(&mut Session)) {
        self.editor.update(|session| self.is_wanted(session).then(|| change(session)));
    }

    fn forces(&self, template: &Template, is_draft: bool) -> Forces {
        Forces { bake: self.id, version: self.version.clone(), template: template.clone(), is_draft }
    }

    fn finish(&self, session: &mut Session, outcome: Result<Baked>) {
        session.waiting = outcome.as_ref().ok().map(|baked| self.forces(&baked.template, false));
        session.result.take_if(|_| outcome.is_err());
        session.bake.phase = if outcome.is_ok() { Phase::Done } else { Phase::Failed };
        session.bake.outcome = Some(outcome);
    }
}

impl Monitor for Job {
    fn progress(&self, progress: &Progress) {
        self.while_wanted(|session| {
            let bake = &mut session.bake;
            progress.task.clone_into(&mut bake.task);
            bake.share_done = progress.done as f64 / progress.total.max(1) as f64;
            bake.history.extend(progress.error_left);
            if let Some(draft) = progress.draft.filter(|_| progress.error_left < Some(0.99)) {
                session.waiting = Some(self.forces(draft, true));
            }
        });
    }

    fn should_stop(&self) -> bool {
        !self.is_wanted(&self.editor.lock())
    }
}
