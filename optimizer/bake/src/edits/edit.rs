//! What all edits share: a place, a weight, their steps, and the edit whose liquid they may take.

use std::{ops::RangeInclusive, sync::Arc};

use schemars::JsonSchema;
use serde::Deserialize;
use spillway_core::{Result, geometry::Bounds, limits::MAX_STEPS};

use super::kind::{EditKind, Parts, Schedule};
use crate::scene::{Entry, Place, Settings, get};

/// An edit's window, and its number there.
pub(crate) type EditId = (usize, usize);

/// The keys that every edit takes.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct EditOptions {
    /// For the report, and for another edit's `from_edit`.
    pub name: Option<String>,
    /// Beside the window's other edits. Default: 1.
    pub weight: Option<f64>,
    /// The `name` of an earlier edit. This one takes that edit's liquid, wherever it has gone.
    pub from_edit: Option<String>,
}

/// When an edit holds.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct EditSteps {
    /// The keyframe: the state after this many steps.
    pub step: usize,
    /// The edit holds at every step from this one to `step`.
    pub since: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Edit {
    pub place: Place,
    pub(crate) options: EditOptions,
    pub(crate) weight: f64,
    pub(crate) when: Schedule,
    /// The edit whose liquid it takes: always if `from_edit` names it, and else if `select` finds none.
    pub(crate) source: Option<EditId>,
    pub(crate) kind: Arc<dyn EditKind>,
}

impl Edit {
    pub(super) fn of_kind(
        table: &Entry<EditOptions>,
        when: Schedule,
        kind: impl EditKind + 'static,
    ) -> Result<Self> {
        Ok(Self {
            place: table.place(),
            options: table.value.clone(),
            weight: get!(table.weight).within_or(1e-6..=1e6, 1.0)?,
            source: None,
            kind: Arc::new(kind),
            when,
        })
    }

    pub fn parts(&self) -> Parts<'_> {
        self.kind.parts()
    }

    /// The steps from the first that it names to the last.
    pub fn steps(&self) -> RangeInclusive<usize> {
        self.when.selection.min(self.when.first())..=self.when.selection.max(self.when.last())
    }

    /// What a window must cover for it, in scene units.
    pub(crate) fn extent(&self, window: Option<Bounds>, settings: &Settings) -> Bounds {
        self.kind.extent(window, settings)
    }

    /// Passes every step through `retime`.
    pub(crate) fn retime(&mut self, retime: impl Fn(usize) -> usize) {
        self.when.selection = retime(self.when.selection);
        self.when.keyframes.iter_mut().for_each(|step| *step = retime(*step));
    }
}

impl Entry<'_, EditSteps> {
    /// The selection is made when the edit begins to hold.
    pub(super) fn schedule(&self, settings: &Settings) -> Result<Schedule> {
        let step = get!(self.step).step(1, settings)?;
        let since = get!(self.since).maybe(|since| match since.step(1, settings)? {
            late if late > step => Err(since.error(format_args!("is after `step`, {step}; make it earlier"))),
            since => Ok(since),
        })?;
        let keyframes: Vec<_> = since.into_iter().chain([step]).collect();
        Ok(Schedule { selection: keyframes[0], lasts: since.is_some(), keyframes })
    }
}

impl Entry<'_, usize> {
    /// A step of the run, no less than `earliest`, which is 0 or 1.
    pub(super) fn step(&self, earliest: usize, settings: &Settings) -> Result<usize> {
        match self.within(0..=MAX_STEPS)? {
            step if step > settings.steps => Err(self.error(format_args!(
                "is {step}, but the run ends at step {}; move the keyframe or raise `steps` in [simulation]",
                settings.steps
            )).coded("keyframe_after_end").with("step", step).with("steps", settings.steps).setting("simulation.steps", step)),
            step if step < earliest => {
                Err(self.error("is 0, the start, which no force can change; pick a later step").coded("keyframe_at_start"))
            }
            step => Ok(step),
        }
    }
}

/// Gives each edit its source: the edit that it names, or else the last one to select liquid before it.
pub(crate) fn link_edits(mut windows: Vec<&mut [Edit]>) -> Result<()> {
    let numbered = |(window, edits): (usize, &&mut [Edit])| {
        (0..edits.len()).map(|number| ((window, number), edits[number].clone())).collect::<Vec<_>>()
    };
    let all: Vec<(EditId, Edit)> = windows.iter().enumerate().flat_map(numbered).collect();
    for &((window, number), ref edit) in &all {
        let source = match &edit.options.from_edit {
            None => all
                .iter()
                .filter(|(_, other)| {
                    other.parts().select.is_some() && *other.steps().end() < edit.when.selection
                })
                .max_by_key(|(_, other)| *other.steps().end()),
            Some(name) => {
                // An edit that selects at the start can take no other's liquid then, so it waits for that one.
                let selects =
                    if edit.when.selection == 0 { edit.when.first() - 1 } else { edit.when.selection };
                let is_named = |(id, other): &&(EditId, Edit)| {
                    (other.when.selection, *id) < (selects, (window, number))
                        && other.options.name.as_ref() == Some(name)
                };
                let named: Vec<_> = all.iter().filter(is_named).collect();
                let [only] = named[..] else {
                    return Err(edit.place.error(format_args!(
                        "`from_edit` needs just one earlier edit with name = \"{name}\", but there are {}; check the names and the steps",
                        named.len()
                    )).coded("unknown_source").with("name", name));
                };
                if edit.when.selection == 0 {
                    windows[window][number].when.selection = selects.min(*only.1.steps().end());
                }
                Some(only)
            }
        };
        windows[window][number].source = source.map(|source| source.0);
    }
    Ok(())
}
