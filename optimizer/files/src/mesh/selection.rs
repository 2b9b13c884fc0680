//! Checks the names by which a scene picks parts and clips of a mesh file.

use std::collections::BTreeSet;

use crate::input::{Parsed, listed, listed_up_to, quoted};

const MOST_LISTED_CLIPS: usize = 200;

/// Refuses a wanted name that is not among `present`, and lists those that are.
pub(super) fn check_names<'a>(wanted: &[String], present: impl IntoIterator<Item = &'a str>) -> Parsed<()> {
    let present: BTreeSet<_> = present.into_iter().filter(|name| !name.is_empty()).collect();
    let Some(missing) = wanted.iter().find(|name| !present.contains(name.as_str())) else {
        return Ok(());
    };
    let advice = match near_miss(missing, present.iter().copied()) {
        Some(name) => format!("did you mean {}?", quoted(name)),
        None if present.is_empty() => "none has a name, so remove `node`".into(),
        None => format!("set `node` to one of {}", listed(&present)),
    };
    Err(format!("has no node or object named {}; {advice}", quoted(missing)))
}

/// Where `wanted` is among a file's `clips`. A refusal lists them.
pub(super) fn find_clip(wanted: &str, clips: &[String]) -> Parsed<usize> {
    clips.iter().position(|clip| clip == wanted).ok_or_else(|| {
        let contains_wanted = |clip: &&String| clip.to_lowercase().contains(&wanted.to_lowercase());
        let similar: Vec<_> = clips.iter().filter(contains_wanted).collect();
        let advice = match near_miss(wanted, clips.iter().map(String::as_str)) {
            Some(name) => format!("did you mean {}?", quoted(name)),
            None if clips.is_empty() => {
                "it has none, so remove `pose`, or export it with its animations".into()
            }
            None if !similar.is_empty() => format!("names like it are {}", listed(similar)),
            None => format!("set `clip` to one of {}", listed_up_to(MOST_LISTED_CLIPS, clips)),
        };
        format!("has no clip named {}; {advice}", quoted(wanted))
    })
}

/// A name that differs from `wanted` only in case.
fn near_miss<'a>(wanted: &str, mut names: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    names.find(|name| name.to_lowercase() == wanted.to_lowercase())
}
