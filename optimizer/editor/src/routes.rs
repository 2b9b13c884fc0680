//! The server's routes. None takes a file's name.
//!
//! Their names, parameters and JSON keys are released and stay stable, which is why a frame store is
//! still a `reel` here. `tests/editor/routes.test.js` holds them.

use std::{sync::Arc, time::Duration};

use serde::Deserialize;
use serde_json::json;
use spillway_core::{Error, ErrorKind, Result};
use spillway_files as files;

use super::{
    assets,
    document::Document,
    guard::Guard,
    http::{Request, Response},
    outline,
    patch::Change,
    session::{Editor, Session},
    workers::{self, revise},
};

/// How long a request for the status waits for a change, and so how soon one on disk is seen.
const STATUS_WAIT: Duration = Duration::from_secs(1);

#[derive(Deserialize)]
struct Changes {
    /// Of the document that the changes were made to.
    version: u64,
    changes: Vec<Change>,
}

pub(super) fn answer(editor: &Arc<Editor>, guard: &Guard, mut request: Request) -> Response {
    let route = match guard.admit(&request) {
        Ok(route) => route,
        Err(reason) => return Response::refusal(403, reason),
    };
    let outcome = match request.method.as_str() {
        "GET" => get(editor, &route, &request),
        "POST" => post(editor, &route, &mut request),
        _ => Ok(None),
    };
    match outcome {
        Ok(response) => response.unwrap_or_else(|| Response::refusal(404, "there is no such thing here")),
        Err(error) => Response::refusal(if error.kind() == ErrorKind::Input { 400 } else { 500 }, error),
    }
}

fn get(editor: &Arc<Editor>, route: &str, request: &Request) -> Result<Option<Response>> {
    let current = || editor.lock().document.current().clone();
    Ok(match route {
        "status" => {
            let seen: u64 = request.parameter("after")?;
            workers::check_disk(editor);
            Some(Response::json(&editor.wait_for(STATUS_WAIT, |session| session.revision != seen).status()))
        }
        "document" => Some(Response::json(&outline::document(&editor.lock().document, &editor.template))),
        "scenery" => Some(Response::json(&outline::scenery(&current().shot.scene))),
        "figure" => {
            outline::figure(&current().shot, request.parameter("window")?, request.parameter("edit")?)
                .map(|figure| Response::json(&figure))
        }
        "frame" => {
            let (id, step) = (request.parameter("reel")?, request.parameter("step")?);
            let frame = editor.lock().frame_store(id).and_then(|frames| frames.frame(step));
            // The frames may have been replaced while the request was on its way.
            Some(Response::bytes(frame.as_deref().unwrap_or_default()))
        }
        _ => assets::find(route),
    })
}

fn post(editor: &Arc<Editor>, route: &str, request: &mut Request) -> Result<Option<Response>> {
    let body = request.body()?;
    match route {
        "change" => {
            let Changes { version, changes } = serde_json::from_slice(&body).map_err(Error::input)?;
            revise(editor, |document| document.change(version, &changes))?;
        }
        "undo" => revise(editor, Document::undo)?,
        "redo" => revise(editor, Document::redo)?,
        "reload" => revise(editor, Document::reload)?,
        "save" => revise(editor, Document::save)?,
        "save-template" => save_template(editor)?,
        "bake" => workers::bake::start(editor),
        "cancel" => editor.update(Session::cancel_bake),
        "image" => {
            let name = editor.lock().document.add_image(&body)?;
            return Ok(Some(Response::json(&json!({ "name": name }))));
        }
        _ => return Ok(None),
    }
    Ok(Some(Response::json(&editor.lock().status())))
}

/// Saves the scene too, so that the scene on disk always bakes to the template on disk.
fn save_template(editor: &Editor) -> Result<()> {
    editor.update(|session| {
        let bytes = session.bake.template_for(session.document.current())?.to_bytes();
        session.document.save()?;
        files::write_atomically(&editor.template, &bytes)?;
        session.bake.saved = true;
        Ok(())
    })
}
