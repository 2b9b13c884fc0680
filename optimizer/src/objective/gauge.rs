//! Measures how far a run is from its keyframes, from the states of the whole scene.

use std::collections::HashSet;

use glam::DVec3;
use spillway_core::Result;

use super::keyframe::{Aim, Keyframe};
use crate::{
    simulation::{State, Units},
    window::Footage,
};

#[derive(Clone)]
pub(crate) struct Gauge {
    pub keyframes: Vec<Keyframe>,
    units: Units,
    /// Each target's particle as last seen, so that draining one does not hide its error.
    pub seen: Vec<Vec<DVec3>>,
    trespassers: Vec<HashSet<u32>>,
}

/// The error of some keyframes of one sort, in scene units.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reading {
    pub error: f64,
    /// What `error` measures.
    pub measure: &'static str,
    /// For density keyframes, the lowest intersection over union.
    pub overlap: Option<f64>,
}

impl Gauge {
    pub fn new(keyframes: Vec<Keyframe>, units: Units) -> Self {
        let baseline =
            |keyframe: &Keyframe| keyframe.aim.targets().iter().map(|target| target.baseline).collect();
        Self {
            seen: keyframes.iter().map(baseline).collect(),
            trespassers: vec![HashSet::new(); keyframes.len()],
            keyframes,
            units,
        }
    }

    /// The run that the keyframes were made from.
    pub fn before(keyframes: Vec<Keyframe>, units: Units, footage: &Footage) -> Result<Self> {
        let mut gauge = Self::new(keyframes, units);
        for step in footage.steps() {
            gauge.watch_regions(&*footage.state(step)?);
        }
        Ok(gauge)
    }

    /// A gauge for another run against the same keyframes.
    pub fn fresh(&self) -> Self {
        Self::new(self.keyframes.clone(), self.units)
    }

    pub fn last_step(&self) -> usize {
        self.keyframes.iter().map(|keyframe| keyframe.step).max().unwrap_or(0)
    }

    pub fn observe(&mut self, state: &State) {
        self.watch_regions(state);
        for (keyframe, seen) in
            self.keyframes.iter().zip(&mut self.seen).filter(|(keyframe, _)| is_due(keyframe, state))
        {
            for (target, seen) in keyframe.aim.targets().iter().zip(seen) {
                if let Some(row) = state.row_of(target.id) {
                    *seen = if matches!(keyframe.aim, Aim::Velocities(_)) {
                        state.velocity(row)
                    } else {
                        state.position(row)
                    };
                }
            }
        }
    }

    fn watch_regions(&mut self, state: &State) {
        for (keyframe, trespassers) in self.keyframes.iter().zip(&mut self.trespassers) {
            if let (Aim::KeepOut(region), true) = (&keyframe.aim, is_due(keyframe, state)) {
                let inside = state.rows_where(|row| region.nearest(state.position(row)).distance < 0.0);
                trespassers.extend(inside.into_iter().map(|row| state.ids[row as usize]));
            }
        }
    }

    /// Pools the keyframes of the first sort that `include` accepts.
    pub fn read(&self, include: impl Fn(&Keyframe) -> bool) -> Reading {
        let sort = self
            .keyframes
            .iter()
            .filter(|keyframe| include(keyframe))
            .map(|keyframe| keyframe.aim.sort())
            .min();
        let pooled = self
            .keyframes
            .iter()
            .enumerate()
            .filter(|(_, keyframe)| include(keyframe) && Some(keyframe.aim.sort()) == sort);
        let mut reading = Reading { error: 0.0, measure: "distance", overlap: None };
        let (mut squares, mut weights, mut trespassers) = (0.0, 0.0, HashSet::<u32>::new());
        for (index, keyframe) in pooled {
            let misses = keyframe
                .aim
                .targets()
                .iter()
                .zip(&self.seen[index])
                .map(|(target, seen)| target.weight * target.wanted.distance_squared(*seen));
            let (measure, square) = match &keyframe.aim {
                Aim::Positions(_) => ("distance", misses.sum::<f64>() * self.units.length.powi(2)),
                Aim::Velocities(_) => ("speed", misses.sum::<f64>() * self.units.speed().powi(2)),
                Aim::KeepOut(_) => ("particles", 0.0),
                Aim::Density(density) => {
                    let (square, overlap) = density.compare(&self.seen[index]);
                    reading.overlap = Some(overlap.min(reading.overlap.unwrap_or(1.0)));
                    ("density", square)
                }
            };
            reading.measure = measure;
            squares += keyframe.weight * square;
            weights += keyframe.weight;
            trespassers.extend(&self.trespassers[index]);
        }
        reading.error =
            if weights > 0.0 { (squares / weights).sqrt() + trespassers.len() as f64 } else { 0.0 };
        reading
    }

    /// The RMS of error over error `before`, for the sorts of keyframe that had any.
    pub fn error_left(&self, before: &Self) -> Option<f64> {
        let error = |gauge: &Self, sort| gauge.read(|keyframe| keyframe.aim.sort() == sort).error;
        let ratios: Vec<_> = (0..Aim::SORTS)
            .filter(|&sort| error(before, sort) > 0.0)
            .map(|sort| error(self, sort) / error(before, sort))
            .collect();
        (!ratios.is_empty())
            .then(|| (ratios.iter().map(|ratio| ratio * ratio).sum::<f64>() / ratios.len() as f64).sqrt())
    }
}

fn is_due(keyframe: &Keyframe, state: &State) -> bool {
    (keyframe.since..=keyframe.step).contains(&state.step)
}
