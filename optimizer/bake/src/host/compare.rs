//! Runs a scene beside a host's frames, and finds where and when the two part.

use glam::DVec3;
use serde::Serialize;
use spillway_core::{Frame, Result, geometry::Closest};

use super::{
    HostFrame, Replay,
    frame::checked_in_order,
    gap::{Cloud, Gap},
};
use crate::{Monitor, Progress, scene::Scene};

const MOST_SAMPLES: usize = 20_000;
/// In particle radii: a particle that is further than this outside the other liquid is apart from it.
const APART: f64 = 3.0;
/// In particle radii: particles that are apart count as one body within this distance of its centre.
const BODY_RADIUS: f64 = 10.0;
/// A body of fewer particles than this is spray, which no two runs share.
const FEWEST_APART: usize = 5;

/// How far a scene's liquid is from a host's. Lengths are in scene units.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The RMS of the frames' gaps.
    pub gap: f64,
    /// The first body of either liquid that is apart from the other.
    pub parting: Option<Parting>,
    /// The body that is furthest apart, by its distance times its size.
    pub widest: Option<Parting>,
    /// The particle radius at which the scene would have as many particles as the host.
    pub suggested_radius: Option<f64>,
    /// Each of the host's frames, in time order.
    pub frames: Vec<FrameGap>,
}

/// The two liquids at one step.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FrameGap {
    /// The scene's step.
    pub step: usize,
    /// It combines how far each liquid lies outside the other with their sliced Wasserstein distance.
    pub gap: f64,
    /// How many the scene has.
    pub particles: usize,
    /// How many the host has.
    pub host_particles: usize,
}

/// A body of one liquid that lies where the other has none.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Parting {
    /// The scene's step.
    pub step: usize,
    /// The time of that step.
    pub seconds: f64,
    /// The body's centre.
    pub at: Vec<f64>,
    /// How far its particles are from the other liquid, on average.
    pub distance: f64,
    /// How many particles it has.
    pub particles: usize,
    /// Whether it is the host's liquid, and not the scene's.
    pub is_host: bool,
}

/// `watch` sees each step that has one of `frames`: our frame, and some or all of the
/// host's particles, each with whether it is apart from ours.
pub fn compare(
    scene: &Scene,
    frames: &[HostFrame],
    replay: Replay,
    monitor: &dyn Monitor,
    mut watch: impl FnMut(usize, &Frame, &[(DVec3, bool)]),
) -> Result<Comparison> {
    let frames = checked_in_order(frames, &scene.settings)?;
    let mut simulator = replay.start(scene)?;
    let settings = simulator.setup().settings.clone();
    let (radius, last) = (settings.particle_radius, frames.last().map_or(0, |frame| frame.step));
    let (mut gaps, mut partings) = (Vec::new(), Vec::new());
    for frame in frames {
        while simulator.step() < frame.step {
            simulator.advance()?;
            Progress::new("Simulating", simulator.step(), last).send(monitor)?;
        }
        let points: Vec<DVec3> = simulator.particles().map(|particle| particle.position.into()).collect();
        let [ours, host] = [&points, &frame.snapshot.positions]
            .map(|points| Cloud::new(points, MOST_SAMPLES, settings.dimension));
        let gap = Gap::between(&ours, &host, radius);
        let marked = gap
            .samples()
            .filter(|sample| sample.0 == 1)
            .map(|(_, at, outside)| (at, outside > APART * radius));
        watch(frame.step, &simulator.frame(), &marked.collect::<Vec<_>>());
        let largest =
            [0, 1].into_iter().filter_map(|side| Some((side, largest_body_apart(&gap, side, radius)?)));
        partings.extend(largest.max_by_key(|(_, body)| body.len()).map(|(side, body)| {
            let count = body.len() as f64;
            Parting {
                step: frame.step,
                seconds: frame.step as f64 * settings.dt,
                at: (body.iter().map(|one| one.0).sum::<DVec3>() / count).to_array()[..settings.dimension]
                    .into(),
                distance: body.iter().map(|one| one.1).sum::<f64>() / count,
                particles: body.len() * gap.clouds[side].count / gap.clouds[side].samples.len(),
                is_host: side == 1,
            }
        }));
        gaps.push(FrameGap {
            step: frame.step,
            gap: gap.squared().sqrt(),
            particles: ours.count,
            host_particles: host.count,
        });
    }
    let [ours, host] =
        gaps.iter().fold([0, 0], |sums, gap| [sums[0] + gap.particles, sums[1] + gap.host_particles]);
    let size = |parting: &&Parting| parting.distance * parting.particles as f64;
    Ok(Comparison {
        gap: (gaps.iter().map(|frame| frame.gap.powi(2)).sum::<f64>() / gaps.len().max(1) as f64).sqrt(),
        parting: partings.first().cloned(),
        widest: partings.iter().max_by(|a, b| size(a).total_cmp(&size(b))).cloned(),
        suggested_radius: (ours > 0)
            .then(|| radius * (ours as f64 / host as f64).powf(1.0 / settings.dimension as f64)),
        frames: gaps,
    })
}

/// The particles of one side that are apart from the other, in the place that has most of them.
fn largest_body_apart(gap: &Gap, side: usize, radius: f64) -> Option<Vec<(DVec3, f64)>> {
    let apart = gap.samples().filter(|sample| sample.0 == side && sample.2 > APART * radius);
    let apart: Vec<_> = apart.map(|(_, at, outside)| (at, outside)).collect();
    let nearest = Closest::among(apart.iter().map(|one| one.0).enumerate());
    let crowding = |at: DVec3| {
        nearest
            .to(at, 4 * FEWEST_APART)
            .iter()
            .map(|near| (BODY_RADIUS * radius - near.0).max(0.0))
            .sum::<f64>()
    };
    let center = apart.iter().map(|one| (crowding(one.0), one.0)).max_by(|a, b| a.0.total_cmp(&b.0))?.1;
    let body: Vec<_> =
        apart.into_iter().filter(|one| one.0.distance(center) < BODY_RADIUS * radius).collect();
    (body.len() >= FEWEST_APART).then_some(body)
}
