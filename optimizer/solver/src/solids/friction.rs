//! Wall friction, beside its adjoint. It slows the predicted move m along each contact plane,
//! relative to the solid's own move u there.
//!
//! ```text
//! slip = (I - n nᵀ)(m - u)        c = wall_friction (t / (1 - radius))³,  t = max(1 - gap, 0)
//! m ← m - Σ c slip / (1 + Σ c)
//! ```

use arrayvec::ArrayVec;
use glam::{DMat3, DVec3};

use super::{
    domain::Solids,
    plane::{MAX_CONTACTS, Origin},
};
use crate::material::Material;

/// One contact plane, as friction sees it.
#[derive(Clone, Copy)]
pub(crate) struct Touch {
    pub normal: DVec3,
    /// The height of the particle's start.
    pub clearance: f64,
    pub origin: Option<Origin>,
}

/// The friction on one particle.
pub(crate) struct Friction {
    terms: ArrayVec<Term, MAX_CONTACTS>,
    /// 1 / (1 + Σ c)
    share: f64,
    /// What it takes from the move.
    pub loss: DVec3,
}

struct Term {
    normal: DVec3,
    /// u, and the rotation that comes with it.
    carried: DVec3,
    turn: DMat3,
    /// m - u
    relative: DVec3,
    /// c, and its derivative in the gap.
    grip: f64,
    grip_slope: f64,
}

impl Friction {
    pub fn new(
        (material, solids): (&Material, &Solids),
        substep: usize,
        [start, moved]: [DVec3; 2],
        touches: impl Iterator<Item = Touch>,
    ) -> Self {
        let scale = material.wall_friction / (1.0 - material.radius).powi(3);
        let term = |Touch { normal, clearance, origin }| {
            let body = origin.map(|origin| &solids.bodies[origin.body as usize]).filter(|body| body.moves());
            let (carried, turn) = body.map_or((DVec3::ZERO, DMat3::IDENTITY), |body| {
                (body.carry(substep, start) - start, body.turn(substep))
            });
            let t = (1.0 - clearance - normal.dot(carried)).max(0.0);
            let (grip, grip_slope) = (scale * t * t * t, -3.0 * scale * t * t);
            Term { normal, carried, turn, relative: moved - carried, grip, grip_slope }
        };
        let terms: ArrayVec<_, MAX_CONTACTS> = touches.map(term).collect();
        let share = 1.0 / (1.0 + terms.iter().map(|term| term.grip).sum::<f64>());
        let loss = terms.iter().map(|term| term.slip() * term.grip).sum::<DVec3>() * share;
        Self { terms, share, loss }
    }

    /// Given the adjoint of `loss`, returns those of the start and of the move. `add_plane_bar` gets
    /// each plane's rank, and the adjoints of its normal and its clearance.
    pub fn adjoint(&self, loss_bar: DVec3, mut add_plane_bar: impl FnMut(usize, DVec3, f64)) -> [DVec3; 2] {
        let (mut start_bar, mut moved_bar) = (DVec3::ZERO, DVec3::ZERO);
        for (rank, term) in self.terms.iter().enumerate() {
            let Term { normal, carried, relative, .. } = *term;
            let slip_bar = loss_bar * (term.grip * self.share);
            let gap_bar = loss_bar.dot(term.slip() - self.loss) * self.share * term.grip_slope;
            let relative_bar = slip_bar.reject_from_normalized(normal);
            let normal_bar = -slip_bar * normal.dot(relative) - relative * normal.dot(slip_bar);
            add_plane_bar(rank, normal_bar + carried * gap_bar, gap_bar);
            start_bar += term.turn.transpose() * (normal * gap_bar - relative_bar) + relative_bar;
            moved_bar += relative_bar;
        }
        [start_bar, moved_bar]
    }
}

impl Term {
    fn slip(&self) -> DVec3 {
        self.relative.reject_from_normalized(self.normal)
    }
}
