//! A diagnostic as the page gets it.

use serde_json::{Value, json};
use spillway_core::{Diagnostic, Segment};

/// Its `path` ends at the table that the inspector shows, such as an obstacle or an edit, and its
/// `text` is the message without the file and the line.
pub(super) fn remark(diagnostic: &Diagnostic) -> Value {
    let depth = match &diagnostic.path[..] {
        [_, Segment::Index(_), Segment::Key(key), Segment::Index(_), ..] if key == "edit" => 4,
        [_, Segment::Index(_), ..] => 2,
        path => path.len().min(1),
    };
    let mut remark = json!(diagnostic);
    remark["path"] = json!(diagnostic.path[..depth]);
    remark["text"] = json!(diagnostic.text());
    remark
}
