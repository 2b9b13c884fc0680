//! The threads that simulate the baseline, bake, and replay the latest forces.

pub(super) mod bake;
mod baseline;
mod replay;

use std::sync::Arc;

use spillway_core::Result;

use crate::{document::Document, session::Editor};

/// Starts the baseline, and the thread that waits for forces to replay.
pub(super) fn start(editor: &Arc<Editor>) {
    editor.update(|session| baseline::keep_current(editor, session));
    replay::start(editor);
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
