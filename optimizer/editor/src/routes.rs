//! The server's routes. None opens a file by a name that it is sent.
//!
//! Their names, parameters and JSON keys are released and stay stable, which is why a frame store is
//! still a `reel` here. `tests/editor/routes.test.js` holds them.

use std::{borrow::Cow, sync::Arc, time::Duration};

use serde::Deserialize;
use serde_json::json;
use spillway_core::{Error, ErrorKind, Result};
use spillway_files as files;

use super::{
    animation, assets,
    document::Document,
    dropped,
    frames::Packed,
    guard::Guard,
    http::{Request, Response},
    launcher::Launcher,
    outline,
    patch::Change,
    remark::remark,
    session::{Editor, Session},
    splats,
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

pub(super) fn answer(launcher: &Launcher, guard: &Guard, mut request: Request) -> Response {
    let route = match guard.admit(&request) {
        Ok(route) => route,
        Err(reason) => return Response::refusal(403, reason),
    };
    let outcome = match (request.method.as_str(), route.as_str(), launcher.editor()) {
        ("GET", "choices", _) => Ok(Some(Response::json(&launcher.choices()))),
        ("POST", "open", _) => {
            let choice = request.parameter("choice");
            choice.and_then(|choice| launcher.choose(choice)).map(|()| Some(Response::json(&json!({}))))
        }
        ("GET", _, None) => Ok(assets::find(&route)),
        ("GET", _, Some(editor)) => get(editor, &route, &request),
        ("POST", _, Some(editor)) => post(editor, &route, &mut request),
        _ => Ok(None),
    };
    match outcome {
        Ok(response) => response.unwrap_or_else(|| Response::refusal(404, "there is no such thing here")),
        Err(error) => {
            let status = if error.kind() == ErrorKind::Input { 400 } else { 500 };
            match request.header("spillway-refusal") {
                Some("json") => Response::json(&remark(error.diagnostic())).with_status(status),
                _ => Response::refusal(status, error),
            }
        }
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
        "selections" => Some(Response::json(&editor.lock().bake.choices())),
        "scenery" => Some(Response::json(&outline::scenery(&current().shot.scene))),
        "figure" => {
            outline::figure(&current().shot, request.parameter("window")?, request.parameter("edit")?)
                .map(|figure| Response::json(&figure))
        }
        "frame" => {
            let (id, step) = (request.parameter("reel")?, request.parameter("step")?);
            let frame = editor.lock().frame_store(id).and_then(|frames| frames.frame(step));
            // The frames may have been replaced while the request was on its way.
            let Some(frame) = frame.as_deref().map(Packed) else { return Ok(Some(Response::bytes([]))) };
            let mut bytes = frame.without_headings().to_vec();
            if request.parameter("splats").unwrap_or(false) {
                bytes.extend(splats::of_frame(&frame, &current().shot.scene.settings));
            }
            Some(Response::bytes(bytes))
        }
        "mesh" => current().read_mesh(&request.parameter::<String>("id")?)?.map(|mesh| {
            let corners = outline::corners(Cow::Owned(mesh)).into_iter();
            Response::bytes(corners.flat_map(|number| (number as f32).to_le_bytes()).collect::<Vec<_>>())
        }),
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
        "aim" => {
            let offset: [f64; 3] = serde_json::from_slice(&body).map_err(Error::input)?;
            editor.update(|session| session.set_aim(offset.into()));
        }
        "image" => return Ok(Some(Response::json(&dropped::image(editor, body)?))),
        "mesh" => {
            let format: String = request.parameter("format")?;
            return Ok(Some(Response::json(&dropped::mesh(editor, body, &format)?)));
        }
        "frame-names" => {
            let names = serde_json::from_slice(&body).map_err(Error::input)?;
            return Ok(Some(Response::json(&dropped::frame_names(names)?)));
        }
        "particles" => return Ok(Some(Response::bytes(dropped::particles(body)?))),
        "gif-frame" => return Ok(Some(Response::bytes(animation::gif_frame(request, body)?))),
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
