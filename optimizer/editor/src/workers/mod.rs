//! The threads that simulate the baseline, bake, and replay the latest forces.

pub(super) mod bake;
mod baseline;
mod preview;
mod replay;

use std::{sync::Arc, thread};

use spillway_core::Result;

use crate::{document::Document, session::Editor};

/// Starts the baseline, and the thread that waits for forces to replay.
pub(super) fn start(editor: &Arc<Editor>) {
    editor.update(|session| baseline::keep_current(editor, session));
    replay::start(editor);
    let editor = editor.clone();
    thread::spawn(move || restart_after_device_fails(&editor));
}

/// The CPU rounds differently, so the baseline starts again too, whichever worker met the fault.
fn restart_after_device_fails(editor: &Arc<Editor>) {
    drop(editor.wait(|session| session.is_falling_back));
    let bakes_again = editor.update(|session| {
        let bakes_again = session.bake.is_running_or_done();
        session.baseline.identity.clear();
        baseline::keep_current(editor, session);
        bakes_again
    });
    if bakes_again {
        bake::start(editor);
    }
    editor.update(|session| session.is_falling_back = false);
}

/// Changes the document, and stops or restarts the work that the change makes stale.
pub(super) fn revise(editor: &Arc<Editor>, act: impl FnOnce(&mut Document) -> Result<()>) -> Result<()> {
    editor.update(|session| {
        act(&mut session.document)?;
        if !session.bake.is_of(session.document.current()) {
            session.cancel_bake();
        }
        if session.document.current().shot.windows.is_empty() {
            session.forget_bake();
        }
        baseline::keep_current(editor, session);
        Ok(())
    })
}

/// Takes in any change that was made to the scene file from outside.
pub(super) fn check_disk(editor: &Arc<Editor>) {
    if editor.lock().document.has_changed_on_disk() {
        // A file that cannot be loaded is reported in the status.
        let _ = revise(editor, Document::follow_disk);
    }
}
