//! The field that carries liquid along its tracks at one time, or in a steady field at all times.

use std::collections::HashSet;

use glam::DVec3;
use spillway_core::{Result, geometry::Closest};

use super::{
    GuessContext, Push,
    hold::circulation_axis,
    track::{Motion, Track},
};
use crate::{
    edits::{DistanceField, Figure},
    tuning::TUNING,
};

/// The most particles of a track whose motions are looked up.
const MAX_MOTIONS: usize = 3000;

pub(super) struct Steering<'a> {
    context: &'a GuessContext<'a>,
    motions: Vec<Motion>,
    nearest: Closest,
    /// For a steady stream, whose `motions` are then its centre line: each one's half width.
    widths: Vec<f64>,
    /// The surface of the liquid that is on its way, and the figures of that which has arrived.
    moving: Option<DistanceField>,
    figures: Vec<&'a Figure>,
    /// The liquid that no track moves, which the field leaves alone.
    bystanders: Closest,
    /// How far the field reaches from its liquid, in cells.
    reach: f64,
    pull: f64,
    /// The drag.
    rate: f64,
}

impl<'a> Steering<'a> {
    pub fn new(tracks: &'a [Track], step: f64, context: &'a GuessContext) -> Result<Self> {
        let (mut motions, mut widths, mut moving, mut figures) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let is_near = |steps: &std::ops::RangeInclusive<usize>, keys: f64| {
            let slack = keys * context.interval;
            context.is_steady || (*steps.start() as f64 - slack..=*steps.end() as f64 + slack).contains(&step)
        };
        let is_stream = context.is_steady && tracks.iter().all(|track| track.is_group);
        for track in tracks.iter().filter(|track| is_near(&track.steps, 0.5)) {
            if is_stream {
                let line = center_line(track);
                widths.resize(motions.len() + line.len(), half_width(track, context));
                motions.extend(line);
                continue;
            }
            let own: Vec<_> = track.motions(if context.is_steady { f64::MAX } else { step }).collect();
            match track.holds.iter().rfind(|hold| is_near(&hold.0, 0.5)) {
                Some(hold) => figures.push(&*hold.1),
                None => moving.extend(own.iter().map(|motion| motion.position)),
            }
            // The motion is smooth, so some of the particles show it as well as all.
            let stride = own.len().div_ceil(MAX_MOTIONS);
            motions.extend(own.into_iter().step_by(stride));
        }
        let has_set_out =
            |track: &&Track| context.is_steady || *track.steps.start() as f64 <= step + context.interval;
        let tracked: HashSet<_> = tracks.iter().filter(has_set_out).flat_map(|track| &track.ids).collect();
        let state = context.record.state((step as usize).min(context.record.steps().end - 1))?;
        let stands_by = |row: &usize| {
            !is_stream && !tracked.contains(&state.ids[*row]) && context.bounds.contains(state.position(*row))
        };
        let bystanders: Vec<_> =
            (0..state.len()).filter(stands_by).map(|row| (row, state.position(row))).collect();
        let pull = context.usual_pull();
        // The pull is a spring near the surface, and this rate damps it to half of critical.
        let rate = (pull / (2.0 * context.cell)).sqrt();
        Ok(Self {
            nearest: Closest::among(motions.iter().map(|motion| motion.position).enumerate()),
            moving: (!moving.is_empty()).then(|| DistanceField::of_particles(&moving, context.setup)),
            reach: match context.is_steady && !is_stream {
                // One key must gather its liquid from wherever that is.
                true => f64::INFINITY,
                false
                    if bystanders.len() > tracked.len() / 10
                        && tracks.iter().any(|track| !track.holds.is_empty()) =>
                {
                    TUNING.crowded_reach
                }
                false => TUNING.reach,
            },
            bystanders: Closest::among(bystanders.into_iter()),
            pull,
            rate: if is_stream { TUNING.stream_drag * rate } else { rate },
            context,
            motions,
            widths,
            figures,
        })
    }

    pub fn push(&self, point: DVec3) -> Option<Push> {
        let cell = self.context.cell;
        let figures = self.figures.iter().map(|figure| (figure.region.distance(0, point), Some(*figure)));
        let moving = self.moving.iter().map(|field| (field.distance(point), None));
        let surface = figures.chain(moving).min_by(|a, b| a.0.total_cmp(&b.0));
        if surface.is_some_and(|surface| surface.0 > self.reach * cell) {
            return None;
        }
        let &(gap, nearest) = self.nearest.to(point, 1).first()?;
        let motion = self.motions[nearest];
        // How far the point is outside the liquid, and the way back times the share of the pull that acts.
        let (outside, back) = match self.widths.get(nearest) {
            Some(&width) => {
                let (offset, along) = (point - motion.position, motion.velocity.normalize_or_zero());
                let (ahead, across) = (offset.dot(along), offset - along * offset.dot(along));
                // Before the line the stream must come as it does in the baseline, and after it the field soon fades.
                let beyond = match ahead / motion.velocity.length() {
                    ..-1.0 => TUNING.reach * cell,
                    1.0.. => ahead + (TUNING.reach - 1.5) * cell,
                    _ => 0.0,
                };
                let more = TUNING.stream_reach;
                let back = (-across / (width + cell)).clamp_length_max(1.0 + more);
                ((gap - width - more * cell).max(beyond), back)
            }
            None => {
                let (outside, figure) = surface?;
                let normal = match figure {
                    Some(figure) => figure.region.normal(0, point),
                    None => self.moving.as_ref()?.slope(point),
                };
                (outside, -normal * (TUNING.surface_share + outside / (2.0 * cell)).clamp(0.0, 1.0))
            }
        };
        let mut share = (self.reach - outside / cell).clamp(0.0, 1.0);
        if outside > 0.0
            && let Some(&(other, _)) = self.bystanders.to(point, 1).first()
        {
            share *= (1.0 - (2.0 * outside - other) / cell).clamp(0.0, 1.0);
        }
        let circulation = |figure: &&Figure| {
            let near = super::ease(1.0 - figure.region.distance(0, point) / cell);
            circulation_axis(0.0, self.context.setup).cross(figure.region.normal(0, point))
                * (figure.flow * near)
        };
        let flow: DVec3 = self.figures.iter().filter(|figure| figure.flow > 0.0).map(circulation).sum();
        Some(Push {
            force: (motion.acceleration - self.context.setup.world.material.gravity) * share,
            pull: back * (self.pull * share),
            drag: (motion.velocity + flow).extend(1.0) * (self.rate * share),
        })
    }
}

/// The mean motion at each of the track's steps.
fn center_line(track: &Track) -> Vec<Motion> {
    let count = track.ids.len() as f64;
    let mean = |step: usize| {
        let first = track.motions(step as f64).next().unwrap_or_default();
        Motion {
            position: track.motions(step as f64).map(|motion| motion.position).sum::<DVec3>() / count,
            ..first
        }
    };
    track.steps.clone().map(mean).collect()
}

/// Half the width of the group, across the direction in which it sets out.
fn half_width(track: &Track, context: &GuessContext) -> f64 {
    let start: Vec<_> = track.motions(0.0).collect();
    let center = start.iter().map(|motion| motion.position).sum::<DVec3>() / start.len() as f64;
    let across = |motion: &Motion| {
        (motion.position - center).reject_from_normalized(motion.velocity.normalize_or(DVec3::X)).length()
    };
    start.iter().map(across).fold(0.0, f64::max) + context.setup.radius()
}
