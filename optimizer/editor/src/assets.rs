//! The page's files, which are compiled into the binary.

use super::http::Response;

macro_rules! page {
    ($($name:literal,)*) => { &[$(($name, include_str!(concat!("page/", $name)))),*] };
}

const FILES: &[(&str, &str)] = page![
    "actions.js",
    "change-detector.js",
    "controls.css",
    "frames.js",
    "index.html",
    "layout.css",
    "logo.svg",
    "main.js",
    "panels.css",
    "panels/bake.js",
    "panels/dom.js",
    "panels/fields.js",
    "panels/inspector.js",
    "panels/keys.js",
    "panels/notices.js",
    "panels/timeline.js",
    "panels/toolbar.js",
    "scene/edits.js",
    "scene/rotation.js",
    "scene/selection.js",
    "scene/shape.js",
    "server.js",
    "state.js",
    "tools/create.js",
    "tools/drags.js",
    "tools/handles.js",
    "tools/pick.js",
    "tools/pointer.js",
    "vector.js",
    "view/camera.js",
    "view/deep-liquid.js",
    "view/figure.js",
    "view/flat-liquid.js",
    "view/gpu.js",
    "view/marks.js",
    "view/pane.js",
    "view/pen.js",
    "view/renderer.js",
    "view/scenery.js",
];

pub(super) fn find(route: &str) -> Option<Response> {
    let wanted = if route.is_empty() { "index.html" } else { route };
    let (name, text) = FILES.iter().find(|file| file.0 == wanted)?;
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some(Response::new(media_type, *text))
}
