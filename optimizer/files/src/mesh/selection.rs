//! Checks the names by which a scene picks parts of a mesh file.

use std::collections::BTreeSet;

use crate::input::{Parsed, listed, quoted};

/// Refuses a wanted name that is not among `present`, and lists those that are.
pub(super) fn check_names<'a>(wanted: &[String], present: impl IntoIterator<Item = &'a str>) -> Parsed<()> {
    let present: BTreeSet<_> = present.into_iter().filter(|name| !name.is_empty()).collect();
    let Some(missing) = wanted.iter().find(|name| !present.contains(name.as_str())) else {
        return Ok(());
    };
    let advice = match present.iter().find(|name| name.to_lowercase() == missing.to_lowercase()) {
        Some(name) => format!("did you mean {}?", quoted(name)),
        None if present.is_empty() => "none has a name, so remove `node`".into(),
        None => format!("set `node` to one of {}", listed(&present)),
    };
    Err(format!("has no node or object named {}; {advice}", quoted(missing)))
}
