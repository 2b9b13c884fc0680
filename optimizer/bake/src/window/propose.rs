//! Chooses the box and the opening that a window leaves open, by tracing its liquid.

use std::{collections::BTreeMap, ops::RangeInclusive};

use glam::DVec3;
use spillway_core::{Result, geometry::Bounds, limits::MAX_WINDOW_STEPS};

use super::{Site, Surroundings};
use crate::{
    Monitor, Progress,
    edits::{Aiming, Edit, Origin, Picking, RegionViolation, Selection},
    shot::{Length, WindowRequest},
    simulation::{Setup, State, Timeline},
    strategy::Start,
    tuning::TUNING,
};

const TASK: &str = "Tracing the edit";
/// Strays beyond this share at either end of an axis do not widen the box. A guess needs
/// nearly all of its liquid.
const STRAY_SHARE: f64 = 0.05;
const GUESSED_STRAY_SHARE: f64 = 0.005;
/// Cells to spare around a guessed window's liquid, and around a spill, which must go somewhere.
const GUESSED_MARGIN: f64 = 2.0;
const SPILL_MARGIN: f64 = 4.0;
/// The fewest steps that a guessed move is given.
const LEAST_LEAD: usize = 30;
/// In particle radii: a spill is met as long before it happens as liquid takes to fall this far.
const SPILL_REACH: f64 = 40.0;

/// What a pass over the baseline shows of a window's liquid.
#[derive(Default)]
struct Trace {
    /// The particles that edits select, each with the step at which it is asked for.
    selected: BTreeMap<u32, usize>,
    /// Those that break an edit of a region, each with the first step at which it does.
    violators: BTreeMap<u32, usize>,
    /// Where the selected liquid is, and is to go. In solver units.
    moves: Option<Bounds>,
    /// Where a region is already broken when its edit begins.
    standing: Option<Bounds>,
    /// The liquid that a figure has had to look for.
    fetched: Option<Selection>,
}

impl Site {
    /// The site for window `index`. It does not open before step `earliest`.
    pub fn propose(
        timeline: &mut Timeline,
        (index, request): (usize, &WindowRequest),
        surroundings: &Surroundings,
        start: Start,
        earliest: usize,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let setup = timeline.setup().clone();
        let (settings, first) = (&setup.settings, request.first_keyframe());
        let (mut leads, is_guessed) = (request.possible_leads(), start == Start::Guess);
        let is_open =
            request.length == Length::Trace || request.length == Length::Search && !request.search.is_given;
        let may_fetch = request.edits.iter().any(|edit| edit.parts().select.is_none());
        let needs_trace = request.bounds.is_none() || is_guessed && (is_open || may_fetch);
        let mut trace = Trace::default();
        if needs_trace {
            trace = Trace::new(timeline, (index, request), surroundings.clone(), is_guessed, monitor)?;
        }
        if is_guessed && is_open {
            let most = first.min(MAX_WINDOW_STEPS - (request.end() + request.settle - first));
            let lead = trace.lead(request, &setup).min(most);
            let spread = if request.length == Length::Search { lead / 2 } else { 0 };
            leads = lead - spread..=(lead + spread).min(most);
        }
        let longest = (*leads.end()).min(first - earliest);
        let leads = longest.min(*leads.start())..=longest;
        let bounds = match request.bounds {
            Some(given) if trace.fetched.is_none() => given,
            given => {
                let opening = timeline.checkpoint(first - longest, TASK, monitor)?;
                let holds_liquid = |bounds| {
                    let inside =
                        opening.rows_where(|row| setup.units.bounds(bounds).contains(opening.position(row)));
                    trace.fetched.iter().all(|fetched| fetched.is_matched_by(inside.len()))
                };
                match given.filter(|&given| holds_liquid(given)) {
                    Some(given) => given,
                    None => trace
                        .bounds(timeline, request, first - longest..=first, is_guessed, monitor)?
                        .union(given.unwrap_or(Bounds::EMPTY)),
                }
            }
        };
        request.check_node_count(bounds, settings)?;
        let mut site = Self::new((index, request), start, bounds, leads, settings);
        let steps = request.end() + request.settle + site.last_phase(request, settings) + longest - first;
        request.check_vector_count(bounds, steps, settings)?;
        if request.length == Length::Search && request.search.size {
            let own = Some(request.extent(settings))
                .filter(|own| !own.is_empty())
                .unwrap_or(Bounds::around([bounds.center()]));
            let smallest = own.grown(request.spacing_for(bounds, settings) / 2.0).intersection(bounds);
            site.smallest = if smallest.is_empty() { bounds } else { smallest };
        }
        Ok(site)
    }
}

impl Trace {
    fn new(
        timeline: &mut Timeline,
        (index, request): (usize, &WindowRequest),
        mut surroundings: Surroundings,
        is_guessed: bool,
        monitor: &dyn Monitor,
    ) -> Result<Self> {
        let (setup, mut trace) = (timeline.setup().clone(), Self::default());
        // Only a guessed window may open early enough for a violation at any step.
        let watched = |number: usize| {
            let edit = &request.edits[number];
            match edit.kind.picking(&edit.when, request.is_loop()) {
                Picking::Always(violation) if is_guessed => {
                    let begins = edit.when.lasts || request.is_loop() && violation == RegionViolation::Inside;
                    (if begins { edit.when.first() } else { 0 }..=edit.when.last(), Some(violation))
                }
                // A stream may not have reached a loop's selection yet.
                Picking::EachPhase(_) if request.is_loop() && is_guessed => {
                    (edit.when.selection..=edit.when.selection + LEAST_LEAD, None)
                }
                _ => (edit.when.selection..=edit.when.selection, None),
            }
        };
        let watched: Vec<_> = (0..request.edits.len()).map(watched).collect();
        let first =
            watched.iter().map(|one| *one.0.start()).fold(*request.possible_steps().start(), usize::min);
        let last = watched.iter().map(|one| *one.0.end()).max().unwrap_or(first);
        let (mut state, mut previous) =
            (timeline.checkpoint(first, TASK, monitor)?, vec![State::default(); watched.len()]);
        for step in (first..=last).filter(|step| watched.iter().any(|one| one.0.contains(step))) {
            timeline.seek(&mut state, step, &Progress::new(TASK, 0, last), monitor)?;
            for (number, (steps, violation)) in
                watched.iter().enumerate().filter(|(_, one)| one.0.contains(&step))
            {
                let selection = surroundings.select(&request.edits[number], request, &state, &setup);
                let liquid = &selection.particles;
                let around = Bounds::around((0..liquid.len()).map(|row| liquid.position(row)));
                let violators: Vec<_> = match violation {
                    Some(RegionViolation::Inside) => liquid.ids.clone(),
                    Some(RegionViolation::Leaving) => previous[number]
                        .ids
                        .iter()
                        .copied()
                        .filter(|&id| liquid.row_of(id).is_none())
                        .collect(),
                    None => Vec::new(),
                };
                if step == *steps.start() && !violators.is_empty() {
                    trace.standing = Some(around.union(trace.standing.unwrap_or(around)));
                }
                violators.into_iter().for_each(|id| _ = trace.violators.entry(id).or_insert(step));
                previous[number] = liquid.clone();
                if violation.is_none() && !liquid.is_empty() {
                    trace.selected.extend(liquid.ids.iter().map(|&id| (id, step)));
                    let moves = [selection.destination, trace.moves].into_iter().flatten();
                    trace.moves = Some(moves.fold(around, Bounds::union));
                    if selection.origin == Origin::Nearest {
                        trace.fetched = Some(selection.clone());
                    }
                    surroundings.selections.entry((index, number)).or_insert(selection);
                }
            }
        }
        Ok(trace)
    }

    /// How many steps before its first keyframe a guessed window should open.
    fn lead(&self, request: &WindowRequest, setup: &Setup) -> usize {
        let (first, gravity) = (request.first_keyframe(), setup.world.material.gravity.length());
        // A smooth move of this length then needs no more than 1.5 times gravity, or a kernel radius in a step.
        let steps_for = |distance: f64| {
            let falling = if gravity > 0.0 { (4.0 * distance / gravity).sqrt() } else { 0.0 };
            (falling.min(20.0 * distance).max(2.0 * distance) as usize).max(LEAST_LEAD)
        };
        let extent = request.extent(&setup.settings);
        let extent = if extent.is_empty() { extent } else { setup.units.bounds(extent) };
        let moving = match first - request.first_selection().min(first) {
            0 => self.moves.map(|moves| {
                let steps = steps_for(0.6 * moves.union(extent).size().length());
                match request.handover(0, &setup.settings) {
                    Some(_) => (steps as f64 / (TUNING.handover_share * TUNING.arrival_share)) as usize,
                    // A loop's one key cannot hurry liquid and then brake it, so it takes twice as long.
                    None => steps << usize::from(request.is_loop()),
                }
            }),
            path => Some(path + if request.is_loop() { LEAST_LEAD } else { 5 }),
        };
        let stopping = match (self.standing, self.violators.values().min()) {
            (Some(standing), _) => Some(2 * steps_for(standing.size().length())),
            (None, violation) => violation
                .map(|&step| first.saturating_sub(step) + steps_for(SPILL_REACH * setup.radius() / 2.0)),
        };
        moving.max(stopping).unwrap_or(LEAST_LEAD)
    }

    /// The edits' own box and the way that their liquid comes into it over `steps`, with room to spare.
    fn bounds(
        &self,
        timeline: &mut Timeline,
        request: &WindowRequest,
        steps: RangeInclusive<usize>,
        is_guessed: bool,
        monitor: &dyn Monitor,
    ) -> Result<Bounds> {
        let setup = timeline.setup().clone();
        let (settings, opens) = (&setup.settings, *steps.start());
        let in_scene =
            |bounds: Bounds| Bounds::around([bounds.min, bounds.max].map(|at| setup.units.scene_point(at)));
        let (mut moving, mut spilling) = (request.extent(settings), Vec::new());
        if is_guessed {
            moving = self.moves.map_or(moving, |moves| moving.union(in_scene(moves)));
        }
        let closes = request.end() + request.settle;
        let last = self
            .violators
            .values()
            .fold(if request.settle > 0 { closes } else { *steps.end() }, |last, &step| last.max(step));
        let mut state = timeline.checkpoint(opens, TASK, monitor)?;
        for step in opens..=last {
            timeline.seek(&mut state, step, &Progress::new(TASK, 0, last), monitor)?;
            let place = |id: u32| Some(setup.units.scene_point(state.position(state.row_of(id)?)));
            // Under a guess, liquid leaves the baseline's way at once, and comes back only to settle.
            let is_on_its_way = |selected: usize| match is_guessed {
                true => step == opens || step == selected || request.settle > 0 && step == closes,
                false => steps.contains(&step) || request.settle > 0,
            };
            let points =
                self.selected.iter().filter(|one| is_on_its_way(*one.1)).filter_map(|one| place(*one.0));
            moving = moving.union(trimmed_bounds(
                points.collect(),
                if is_guessed { GUESSED_STRAY_SHARE } else { STRAY_SHARE },
            ));
            spilling
                .extend(self.violators.iter().filter(|one| *one.1 == step).filter_map(|one| place(*one.0)));
        }
        let spilling = trimmed_bounds(spilling, 0.0);
        if moving.union(spilling).is_empty() {
            return Err(request.place.error(
                "no window can be proposed, because no edit selects any liquid; check each `step` and shape",
            ).coded("nothing_to_steer"));
        }
        let cell = request.spacing_for(moving.union(spilling), settings);
        let (margin, past_walls) = if is_guessed { (GUESSED_MARGIN, 1.5) } else { (1.0, 0.5) };
        let bounds = moving.grown(margin * cell).union(spilling.grown(SPILL_MARGIN * cell));
        let is_in_figure = request.figures(settings).next().is_some();
        let currents = request.currents(settings).filter(|_| request.drag && !is_in_figure);
        let around = |edit: &Edit| edit.extent(None, settings).grown(TUNING.return_margin * cell);
        let bounds = currents.map(around).fold(bounds, Bounds::union);
        // Drag can correct a stream all the way down, so the box reaches the mouth, and no further.
        let mouth = |aiming| match aiming {
            Aiming::Landing(region) if request.drag => {
                let (up, top) = (settings.up(), region.center() + settings.up() * region.size() / 2.0);
                let half = (region.size() / 2.0 + cell) * (1.0 - up.abs()) + up.abs() * (cell / 2.0);
                Some(Bounds::around([top - half, top + half]))
            }
            _ => None,
        };
        let bounds = request.aimings(settings).filter_map(mouth).fold(bounds, Bounds::union);
        Ok(bounds.intersection(settings.domain.grown(past_walls * cell)).flattened(settings.dimension))
    }
}

fn trimmed_bounds(mut points: Vec<DVec3>, stray_share: f64) -> Bounds {
    let mut bounds = Bounds::EMPTY;
    let strays = (points.len() as f64 * stray_share) as usize;
    for axis in (0..3).filter(|_| strays < points.len()).collect::<Vec<_>>() {
        points.sort_by(|a, b| a[axis].total_cmp(&b[axis]));
        (bounds.min[axis], bounds.max[axis]) =
            (points[strays][axis], points[points.len() - 1 - strays][axis]);
    }
    bounds
}
