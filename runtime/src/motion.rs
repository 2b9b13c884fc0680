//! How fast a window's nodes move through the host's world, from where they were a step ago.

use glam::{DMat3, DVec3};

/// A vector for each node, linear in the node's coordinates: its position, or its velocity.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NodeVectors {
    /// At the first node.
    pub origin: DVec3,
    /// The change from one node to the next, along each of the grid's axes.
    pub steps: DMat3,
}

impl NodeVectors {
    pub fn at(&self, coordinates: [usize; 3]) -> DVec3 {
        self.origin + self.steps * DVec3::from(coordinates.map(|i| i as f64))
    }
}

/// Where the nodes were at the last two times that were prepared.
#[derive(Clone, Debug, Default)]
pub(crate) struct Motion {
    earlier: Option<(f64, NodeVectors)>,
    latest: Option<(f64, NodeVectors)>,
}

impl Motion {
    /// Preparing the same time again replaces its record, and a clock that goes back starts afresh.
    pub fn record(&mut self, time: f64, positions: NodeVectors) {
        match self.latest {
            Some((latest, _)) if time == latest => {}
            Some((latest, _)) if time > latest => self.earlier = self.latest,
            _ => self.earlier = None,
        }
        self.latest = Some((time, positions));
    }

    /// The nodes' velocities between the two records, or `None` if they are at rest.
    pub fn velocities(&self) -> Option<NodeVectors> {
        let ((from, before), (to, after)) = (self.earlier?, self.latest?);
        let rate = 1.0 / (to - from).max(crate::limits::MIN_DT);
        (after.origin != before.origin || after.steps != before.steps).then(|| NodeVectors {
            origin: (after.origin - before.origin) * rate,
            steps: (after.steps - before.steps) * rate,
        })
    }
}
