//! Keyframed animation of nodes, sampled as in appendix C of the glTF 2.0 specification.

use glam::{DQuat, DVec3};

use super::NodePose;

#[derive(Clone, Debug, Default)]
pub struct Clip {
    pub name: String,
    pub channels: Vec<Channel>,
}

/// The keys of one property of one node.
#[derive(Clone, Debug)]
pub struct Channel {
    pub node: usize,
    pub property: Property,
    pub interpolation: Interpolation,
    /// In seconds, and never falling. There is at least one.
    pub times: Vec<f64>,
    /// Each key's value. In a cubic spline, each key's incoming tangent, value and outgoing tangent.
    pub values: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Property {
    Translation,
    Rotation,
    Scale,
    MorphWeights,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    Step,
    Linear,
    CubicSpline,
}

impl Interpolation {
    pub fn values_per_key(self) -> usize {
        if self == Self::CubicSpline { 3 } else { 1 }
    }
}

impl Clip {
    /// The time of the last key, in seconds.
    pub fn duration(&self) -> f64 {
        self.channels.iter().flat_map(|channel| channel.times.last()).copied().fold(0.0, f64::max)
    }

    /// Sets what the clip animates to its value at `time`. The first and last keys hold beyond the ends.
    pub fn apply(&self, time: f64, poses: &mut [NodePose]) {
        for channel in &self.channels {
            let (pose, value) = (&mut poses[channel.node], channel.sample(time));
            if channel.property != Property::MorphWeights {
                pose.matrix = None;
            }
            match channel.property {
                Property::Translation => pose.translation = DVec3::from_slice(&value),
                Property::Rotation => pose.rotation = DQuat::from_slice(&value).normalize(),
                Property::Scale => pose.scale = DVec3::from_slice(&value),
                Property::MorphWeights => pose.morph_weights = value,
            }
        }
    }
}

impl Channel {
    fn sample(&self, time: f64) -> Vec<f64> {
        let per_key = self.interpolation.values_per_key();
        let width = self.values.len() / (per_key * self.times.len());
        let slot = |key: usize, slot: usize| &self.values[(key * per_key + slot) * width..][..width];
        let value = |key: usize| slot(key, per_key / 2);

        let next = self.times.partition_point(|&key| key <= time);
        if next == 0 || next == self.times.len() {
            return value(next.saturating_sub(1)).to_vec();
        }
        let (from, to) = (value(next - 1), value(next));
        let seconds = self.times[next] - self.times[next - 1];
        let t = (time - self.times[next - 1]) / seconds;
        match self.interpolation {
            Interpolation::Step => from.to_vec(),
            Interpolation::Linear if self.property == Property::Rotation => {
                let [from, to] = [from, to].map(|key| DQuat::from_slice(key).normalize());
                from.slerp(to, t).to_array().to_vec()
            }
            Interpolation::Linear => from.iter().zip(to).map(|(from, to)| from + t * (to - from)).collect(),
            Interpolation::CubicSpline => {
                let (outgoing, incoming, blend) = (slot(next - 1, 2), slot(next, 0), t * t * (3.0 - 2.0 * t));
                let hermite = |at: usize| {
                    let tangents = (1.0 - t) * outgoing[at] - t * incoming[at];
                    from[at] + blend * (to[at] - from[at]) + seconds * t * (1.0 - t) * tangents
                };
                (0..width).map(hermite).collect()
            }
        }
    }
}
