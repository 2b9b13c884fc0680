//! A whole scene's particles on the device, and the passes before and after a step is solved.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, IVec3, Vec4};
use spillway_core::{Result, geometry::Bounds};
use spillway_shaders::Kernel;

use super::{
    blocks::PrimitiveBlock,
    gpu::{Buffer, Device, Download, Program, Recorder, Recording, Texel},
    scan::Scan,
    tape::State,
};
use crate::{Census, Particles, Rules};

/// The shapes that a drain may have: every one but the triangle. One kernel then serves every scene.
const CONVEX_SHAPES: u32 = PrimitiveBlock::TRIANGLES - 1;
/// What a drain may cost a particle, in visits of a neighbour.
const WORK_PER_DRAIN: usize = 16;

/// [`Rules`] on the device.
pub(super) struct DeviceRules {
    pub units: Buffer,
    drains: Buffer,
    drain_count: usize,
    squared_speeds: [f32; 2],
}

impl DeviceRules {
    pub fn new(recorder: &mut Recorder, rules: &Rules) -> Result<Self> {
        let drains: Vec<_> = (rules.drains.iter())
            .map(|drain| PrimitiveBlock::new(&drain.shape, (drain.reach as f32).to_bits() as usize))
            .collect();
        Ok(Self {
            units: recorder.array(Texel::Vec4, &[rules.length as f32, rules.time as f32])?,
            drains: recorder.array(Texel::UVec4, &drains)?,
            drain_count: drains.len(),
            squared_speeds: rules.speeds.map(|speed| (speed * speed) as f32),
        })
    }
}

/// As in `census.comp`.
#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
struct Tally {
    reaching: [u32; 2],
    extents: [IVec3; 2],
}

const CELL_BIAS: i32 = 1 << 24;

/// A step leaves `ids` and `current` as they are, so it can be run again if a neighbour list was full.
pub(super) struct DeviceParticles {
    pub count: usize,
    /// They all lie within these.
    pub bounds: Bounds,
    pub capacity: usize,
    ids: Buffer,
    pub current: State,
    /// Where a step is solved.
    pub working: State,
    /// The last step's particles before it drained any, and their number.
    solved: (State, usize),
    tally: Buffer,
    /// Made by the first step that has drains.
    survivors: Option<Survivors>,
}

/// What drains leave of a step.
struct Survivors {
    rows: Scan,
    count: Buffer,
    ids: Buffer,
    state: State,
}

/// The downloads that [`DeviceParticles::accept`] reads.
pub(super) struct Counts {
    particles: usize,
    tally: Download,
    kept: Option<Download>,
}

impl DeviceParticles {
    pub fn new(device: &Arc<Device>, capacity: usize) -> Result<Self> {
        let working = State::new(device, capacity)?;
        Ok(Self {
            count: 0,
            bounds: Bounds::EMPTY,
            ids: Buffer::new(device, Texel::Uint, capacity)?,
            current: State::new(device, capacity)?,
            solved: (working.clone(), 0),
            tally: Buffer::new(device, Texel::Uint, size_of::<Tally>() / Texel::Uint.size())?,
            survivors: None,
            working,
            capacity,
        })
    }

    /// Records the copies of `more` to the end, into larger arrays if need be.
    pub fn append(&mut self, recorder: &mut Recorder, more: &Particles) -> Result<()> {
        let count = self.count + more.ids.len();
        if count > self.capacity {
            // A scene that has outgrown its arrays has an emitter, and will go on growing.
            let capacity = if self.capacity == 0 { count } else { count + count / 8 + 1024 };
            let larger =
                Self { count: self.count, bounds: self.bounds, ..Self::new(recorder.device(), capacity)? };
            recorder.copy_array::<u32>(&self.ids, &larger.ids, self.count);
            recorder.copy_array::<Vec4>(&self.current.positions, &larger.current.positions, self.count);
            recorder.copy_array::<Vec4>(&self.current.velocities, &larger.current.velocities, self.count);
            *self = larger;
        }
        if count > self.count {
            recorder.write_at(&self.ids, self.count, &more.ids)?;
            recorder.write_at(&self.current.positions, self.count, &more.positions)?;
            recorder.write_at(&self.current.velocities, self.count, &more.velocities)?;
        }
        let added = Bounds::around(more.positions.iter().map(|at| at.truncate().as_dvec3()));
        (self.count, self.bounds) = (count, self.bounds.union(added));
        Ok(())
    }

    /// Records the census and the drains of the step in `working`.
    pub fn finish(&mut self, recorder: &mut Recorder, rules: &DeviceRules) -> Result<Counts> {
        recorder.clear(&self.tally);
        let buffers = [&self.working.positions, &self.working.velocities, &self.tally];
        recorder.dispatch(Kernel::Census, 0..self.count, &rules.squared_speeds, &buffers)?;
        Ok(Counts {
            particles: self.count,
            tally: recorder.download::<Tally>(&self.tally, 1)?,
            kept: (rules.drain_count > 0).then(|| self.drain(recorder, rules)).transpose()?,
        })
    }

    fn drain(&mut self, recorder: &mut Recorder, rules: &DeviceRules) -> Result<Download> {
        let survivors =
            self.survivors.take().map_or_else(|| Survivors::new(recorder.device(), self.capacity), Ok)?;
        let (Survivors { rows, count, ids, state }, ends) =
            (&*self.survivors.insert(survivors), &self.working);
        recorder.dispatch_heavy(
            Program(Kernel::Drain, CONVEX_SHAPES),
            0..self.capacity + 1,
            WORK_PER_DRAIN * rules.drain_count,
            &[self.count as u32, rules.drain_count as u32],
            &[&rules.drains, &self.current.positions, &ends.positions, rows.sizes()],
        )?;
        rows.record(recorder)?;
        let (old, new) =
            ([&self.ids, &ends.positions, &ends.velocities], [ids, &state.positions, &state.velocities]);
        let buffers = [&[rows.starts()][..], &old, &new, &[count]].concat();
        recorder.dispatch(Kernel::Compact, 0..self.count, &(), &buffers)?;
        recorder.download::<u32>(count, 1)
    }

    /// Makes the result of a step that has run the current state.
    pub fn accept(&mut self, recording: &Recording, counts: Counts) -> Census {
        let Tally { reaching, extents: [low, high] } = recording.output(counts.tally)[0];
        let (min, max) = ((CELL_BIAS - low).as_dvec3(), (high - CELL_BIAS).as_dvec3() + DVec3::ONE);
        self.bounds = if low == IVec3::ZERO { Bounds::EMPTY } else { Bounds { min, max } };
        self.solved = (self.working.clone(), counts.particles);
        match counts.kept.zip(self.survivors.as_mut()) {
            Some((kept, survivors)) => {
                self.count = recording.output::<u32>(kept)[0] as usize;
                std::mem::swap(&mut self.ids, &mut survivors.ids);
                std::mem::swap(&mut self.current, &mut survivors.state);
            }
            None => std::mem::swap(&mut self.current, &mut self.working),
        }
        Census { kept: self.count, reaching: reaching.map(|count| count as usize) }
    }

    /// Of the last step.
    pub fn solved_count(&self) -> usize {
        self.solved.1
    }

    /// For a step that had no particles.
    pub fn skip_step(&mut self) {
        self.solved.1 = 0;
    }

    pub fn read(&self, device: &Arc<Device>) -> Result<Particles> {
        let mut recorder = Recorder::new(device)?;
        let ids = recorder.download::<u32>(&self.ids, self.count)?;
        let (recording, [positions, velocities]) = read_state(recorder, &self.current, self.count)?;
        Ok(Particles { ids: recording.output(ids).to_vec(), positions, velocities })
    }

    pub fn read_solved(&self, device: &Arc<Device>) -> Result<[Vec<Vec4>; 2]> {
        Ok(read_state(Recorder::new(device)?, &self.solved.0, self.solved.1)?.1)
    }
}

impl Survivors {
    fn new(device: &Arc<Device>, capacity: usize) -> Result<Self> {
        Ok(Self {
            rows: Scan::new(device, capacity)?,
            count: Buffer::new(device, Texel::Uint, 1)?,
            ids: Buffer::new(device, Texel::Uint, capacity)?,
            state: State::new(device, capacity)?,
        })
    }
}

fn read_state(mut recorder: Recorder, state: &State, count: usize) -> Result<(Recording, [Vec<Vec4>; 2])> {
    let positions = recorder.download::<Vec4>(&state.positions, count)?;
    let velocities = recorder.download::<Vec4>(&state.velocities, count)?;
    let recording = recorder.run()?;
    let arrays = [positions, velocities].map(|download| recording.output(download).to_vec());
    Ok((recording, arrays))
}
