//! The room that a window has in space and time, before it is planned.

use std::{collections::BTreeMap, ops::RangeInclusive};

use spillway_core::geometry::Bounds;

use crate::{
    edits::{Edit, EditId, Scope, Selection},
    scene::Settings,
    shot::WindowRequest,
    simulation::{Setup, State},
    strategy::Start,
};

/// A guessed loop has a steady field, so this many phases show all that it does.
const GUESSED_PHASES: usize = 40;

#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub index: usize,
    /// A search may pick any box between these.
    pub smallest: Bounds,
    pub largest: Bounds,
    /// How many steps before its first keyframe it may open.
    pub leads: RangeInclusive<usize>,
    /// When it may open, in seconds. Unlike steps, these also hold in a variation that has another `dt`.
    pub opens: RangeInclusive<f64>,
    pub start: Start,
}

impl Site {
    pub fn new(
        (index, request): (usize, &WindowRequest),
        start: Start,
        bounds: Bounds,
        leads: RangeInclusive<usize>,
        settings: &Settings,
    ) -> Self {
        let seconds = |lead: &usize| (request.first_keyframe() - lead) as f64 * settings.dt;
        let opens = seconds(leads.end())..=seconds(leads.start());
        Self { index, smallest: bounds, largest: bounds, leads, opens, start }
    }

    /// The longest delay at which a loop may repeat its edits, in a run with `settings`.
    pub fn last_phase(&self, request: &WindowRequest, settings: &Settings) -> usize {
        let opens = settings.steps_in(*self.opens.start())..=settings.steps_in(*self.opens.end());
        if self.start == Start::Guess && request.is_loop() {
            return opens.end().saturating_sub(request.first_selection())
                + if request.is_cycle(settings) { request.end() - opens.start() } else { GUESSED_PHASES };
        }
        request.last_phase(opens)
    }
}

/// What a window's edits select against, beside the state itself.
#[derive(Clone, Debug, Default)]
pub(crate) struct Surroundings {
    /// The first selection of each edit so far.
    pub selections: BTreeMap<EditId, Selection>,
    /// Another solver's baseline. At the steps that these have, selections are made from them.
    pub stand_ins: Vec<State>,
}

impl Surroundings {
    pub fn select(&self, edit: &Edit, request: &WindowRequest, state: &State, setup: &Setup) -> Selection {
        let source = edit.source.and_then(|id| self.selections.get(&id));
        let source = source.map(|selection| (selection, edit.options.from_edit.is_some()));
        let state = self.stand_ins.iter().find(|stand_in| stand_in.step == state.step).unwrap_or(state);
        edit.kind.select(state, &Scope { setup, window: request.bounds, source })
    }
}
