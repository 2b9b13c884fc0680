//! Which windows end in a steady field that holds a figure, or that goes from figure to figure.

use super::WindowRequest;
use crate::{
    edits::{Aiming, Edit, Picking},
    scene::Settings,
    tuning::TUNING,
};

impl WindowRequest {
    pub(crate) fn figures<'a>(&'a self, settings: &'a Settings) -> impl Iterator<Item = &'a Edit> {
        self.edits.iter().filter(|edit| matches!(edit.kind.aiming(settings), Some(Aiming::Figure)))
    }

    /// The edits that ask for a velocity of whatever liquid is in their shape.
    pub(crate) fn currents<'a>(&'a self, settings: &'a Settings) -> impl Iterator<Item = &'a Edit> {
        self.edits.iter().filter(|edit| {
            edit.kind.aiming(settings).is_none()
                && matches!(edit.kind.picking(&edit.when, self.is_loop()), Picking::Always(_))
        })
    }

    /// Whether it is a loop that goes from figure to figure.
    pub(crate) fn is_cycle(&self, settings: &Settings) -> bool {
        self.is_loop()
            && self.figures(settings).count() == self.edits.len()
            && self.edits.iter().any(|edit| edit.when.first() > self.first_keyframe())
    }

    /// The step at which a steady field takes over, if one does, in a window that `opens` then. A field that
    /// gathers liquid would never stop gathering, so it plays once, and the steady one holds what it brought.
    pub(crate) fn handover(&self, opens: usize, settings: &Settings) -> Option<usize> {
        if self.is_cycle(settings) {
            return Some(self.first_keyframe());
        }
        let mut figures: Vec<_> = self.figures(settings).map(|edit| &edit.when).collect();
        let has_others = figures.len() + self.currents(settings).count() < self.edits.len();
        figures.sort_by_key(|when| when.first());
        let (last, sets_out) =
            (figures.pop()?, figures.iter().map(|when| when.last()).max().unwrap_or(opens));
        let is_held =
            if self.is_loop() { figures.is_empty() } else { self.drag && last.last() == self.end() };
        let steps = (last.first().checked_sub(sets_out)? as f64 * TUNING.handover_share) as usize;
        (is_held && !has_others && self.settle == 0 && steps > 0).then_some(sets_out + steps)
    }
}
