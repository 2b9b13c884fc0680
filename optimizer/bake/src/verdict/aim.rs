//! How an aimed window does over its range.

use std::collections::BTreeMap;

use glam::DVec3;
use serde::Serialize;
use spillway_core::Diagnostic;
use spillway_runtime::Aim;

use super::Judge;
use crate::{edits::Meter, field::sample_offsets, scene::Settings, shot::AimRequest};

/// One replay of an aimed window in the whole scene.
pub(crate) struct AimCheck {
    pub offset: DVec3,
    /// In tolerances.
    pub miss: f64,
    error_left: Option<f64>,
    /// That of the edit that did worst.
    summary: String,
}

impl AimCheck {
    pub fn new(offset: DVec3, judge: &Judge, after: &Meter) -> Self {
        let edits = judge.compare(after).into_iter().enumerate();
        let worst = edits.max_by(|a, b| a.1.after.tolerances().total_cmp(&b.1.after.tolerances()));
        let summary = worst.map(|(number, worst)| judge.describe(number, &worst));
        Self {
            offset,
            miss: judge.worst_miss(after),
            error_left: judge.error_left(after),
            summary: summary.unwrap_or_default(),
        }
    }
}

/// A window's aim. The template was replayed at the corners of the range, and between its samples.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct AimReport {
    /// The lowest offset, with two or three numbers.
    pub min: Vec<f64>,
    /// The highest offset.
    pub max: Vec<f64>,
    /// How many offsets were baked along each axis.
    pub samples: Vec<u32>,
    /// The obstacles that were moved with the targets, counted from 1.
    pub obstacles: Vec<usize>,
    /// How many of the replays were at offsets that were not baked.
    pub checked: usize,
    /// Whether every edit is met in every replay.
    pub met: bool,
    /// The offset at which an edit came nearest to its tolerance, or went furthest over it.
    pub worst_offset: Vec<f64>,
    /// That edit's result there, in a sentence.
    pub worst_summary: String,
    /// The most error left in any replay.
    pub worst_error_left: Option<f64>,
    #[serde(skip)]
    pub(super) fix: Option<Diagnostic>,
}

impl AimReport {
    pub(crate) fn new(aim: &Aim, request: &AimRequest, checks: Vec<AimCheck>, settings: &Settings) -> Self {
        let numbers = |vector: DVec3| vector.to_array()[..settings.dimension].to_vec();
        let worst = checks.iter().max_by(|a, b| a.miss.total_cmp(&b.miss)).expect("the corners are checked");
        let is_unbaked = |check: &&AimCheck| sample_offsets(aim).all(|offset| offset != check.offset);
        Self {
            min: numbers(aim.min),
            max: numbers(aim.max),
            samples: aim.samples[..settings.dimension].into(),
            obstacles: request.obstacles.iter().map(|index| index + 1).collect(),
            checked: checks.iter().filter(is_unbaked).count(),
            met: worst.miss <= 1.0,
            worst_offset: numbers(worst.offset),
            worst_summary: worst.summary.clone(),
            worst_error_left: checks.iter().filter_map(|check| check.error_left).reduce(f64::max),
            fix: (worst.miss > 1.0).then(|| narrowing(aim, worst, &checks, settings)),
        }
    }
}

/// Draws the range in toward the offset that did best, until it is clear of those that fell short.
fn narrowing(aim: &Aim, worst: &AimCheck, checks: &[AimCheck], settings: &Settings) -> Diagnostic {
    let advice = format!(
        "With the aim at {}, {}. Narrow the aim's range, or move the targets to where all of it can be reached.",
        settings.written(worst.offset),
        worst.summary
    );
    let fix = Diagnostic::fix("aim_too_wide", advice);
    let good = checks.iter().filter(|check| check.miss <= 1.0).map(|check| check.offset);
    let range = spillway_core::geometry::Bounds::around(good.clone());
    let Some(center) = good.min_by(|a, b| a.distance(range.center()).total_cmp(&b.distance(range.center())))
    else {
        return fix;
    };
    let (mut min, mut max) = (range.min, range.max);
    for bad in checks.iter().filter(|check| check.miss > 1.0).map(|check| check.offset) {
        if bad.clamp(min, max) == bad {
            let axis = (bad - center).abs().max_position();
            let side = if bad[axis] < center[axis] { &mut min } else { &mut max };
            side[axis] = bad[axis].midpoint(center[axis]);
        }
    }
    if min == max {
        (min, max) = (center.lerp(aim.min, 0.25), center.lerp(aim.max, 0.25));
    }
    fix.setting(
        "window.aim",
        BTreeMap::from([("min", settings.numbers(min)), ("max", settings.numbers(max))]),
    )
}
