//! The worker that bakes. It never starts from earlier forces, so that the CLI gets the same bytes.

use std::{cell::Cell, sync::Arc, thread, time::Duration};

use spillway_bake::{Monitor, Progress};
use spillway_core::Result;
use spillway_runtime::Template;

use super::preview::preview;
use crate::{
    baking::{Baked, Baking},
    replay::Forces,
    session::{Editor, Session},
    version::Version,
};

/// The whole scene takes every core, so it waits this long while the page fetches and draws a preview.
const TIME_TO_DRAW: Duration = Duration::from_secs(1);

/// Starts a bake, which replaces any that is running.
pub(crate) fn start(editor: &Arc<Editor>) {
    let job = editor.update(|session| {
        let (id, version) = (session.revision, session.document.current().clone());
        session.waiting = None;
        session.bake = Baking::running(id, version.clone());
        Job { editor: editor.clone(), id, version, has_preview: Cell::new(false) }
    });
    thread::spawn(move || {
        let outcome = job.editor.run_worker(|| job.bake());
        job.while_wanted(|session| job.finish(session, outcome));
    });
}

struct Job {
    editor: Arc<Editor>,
    id: u64,
    version: Arc<Version>,
    /// Once a preview is shown, the bake's own drafts would be a step back.
    has_preview: Cell<bool>,
}

impl Job {
    fn bake(&self) -> Result<Baked> {
        // Whatever stops the preview, the bake will meet it again and report it.
        if let Ok(Some(result)) = preview(&self.editor, self.id, &self.version, &Silent(self)) {
            self.has_preview.set(true);
            let forces = result.forces.clone();
            self.while_wanted(|session| session.result = Some(result));
            drop(self.editor.wait_for(TIME_TO_DRAW, |session| !self.is_wanted(session)));
            self.while_wanted(|session| session.waiting = Some(forces));
        }
        let options = self.editor.devices.options(&self.version.shot.scene)?;
        let mut baking = spillway_bake::Baking::new(&self.version.shot, &options, self)?;
        baking.solve()?;
        let choices = baking.choices();
        baking.finish(0, |_| ()).map(|(template, report)| Baked { template, report, choices })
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
        session.bake.finish(outcome);
    }
}

impl Monitor for Job {
    fn progress(&self, progress: &Progress) {
        self.while_wanted(|session| {
            session.bake.note(progress);
            if let Some(draft) =
                progress.draft.filter(|_| !self.has_preview.get() && progress.error_left < Some(0.99))
            {
                session.waiting = Some(self.forces(draft, true));
            }
        });
    }

    fn should_stop(&self) -> bool {
        !self.is_wanted(&self.editor.lock())
    }
}

/// Stops with the job, but tells the page nothing.
struct Silent<'a>(&'a Job);

impl Monitor for Silent<'_> {
    fn should_stop(&self) -> bool {
        self.0.should_stop()
    }
}
