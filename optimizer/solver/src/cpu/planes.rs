//! What a block's contact planes do to its particles, beside the adjoints.
//!
//! Points are taken from the particle's start, so that heights keep their digits far from the origin.

use glam::DVec3;

use super::{
    buffers,
    lanes::{Lanes, Vector},
    layout::FAR,
};
use crate::{
    Material,
    solids::{Contact, FIRMNESS, MAX_CONTACTS, Origin, Solids},
};

/// Also holds the adjoint of a plane.
#[derive(Clone, Copy, Default)]
pub(super) struct Plane<L> {
    normal: Vector<L>,
    /// The height of the start.
    clearance: L,
}

pub(super) type PlanesBar<L> = [Plane<L>; MAX_CONTACTS];

#[derive(Default)]
pub(super) struct Planes<L> {
    /// As many as any lane has. A lane with fewer is far in front of the rest.
    planes: Vec<Plane<L>>,
    /// The lane and the rank of each plane that turns as its particle moves. Walls do not.
    turning: Vec<(u8, u8, Origin)>,
}

impl<L: Lanes> Plane<L> {
    #[inline(always)]
    fn height(&self, point: Vector<L>) -> L {
        self.normal.dot(point) + self.clearance
    }

    /// Adds the adjoint of `height(point)` to `bar`, and returns that of `point`.
    #[inline(always)]
    fn height_adjoint(&self, point: Vector<L>, height_bar: L, bar: &mut Self) -> Vector<L> {
        bar.normal += point * height_bar;
        bar.clearance = bar.clearance + height_bar;
        self.normal * height_bar
    }

    /// How far a projection moves `point` along the normal.
    #[inline(always)]
    fn lift(&self, material: &Material, point: Vector<L>) -> L {
        L::splat(FIRMNESS) * (L::splat(material.radius) - self.height(point)).positive_part()
    }

    /// t, in the terms of [`Material`].
    #[inline(always)]
    fn overlap(&self, point: Vector<L>) -> L {
        (L::splat(1.0) - self.height(point)).positive_part()
    }
}

impl<L: Lanes> Planes<L> {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.planes.is_empty()
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.planes.clear();
        self.turning.clear();
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, start: DVec3, contacts: &[Contact]) {
        for (rank, contact) in contacts.iter().enumerate() {
            if rank == self.planes.len() {
                self.planes.reserve_exact(1);
                self.planes.push(Plane { normal: Vector::default(), clearance: L::splat(FAR.x) });
            }
            self.planes[rank].normal.set_lane(lane, contact.normal);
            self.planes[rank].clearance.set_lane(lane, contact.height(start));
            if let Some(origin) = contact.origin {
                self.turning.push((lane as u8, rank as u8, origin));
            }
        }
    }

    pub fn bytes(&self) -> usize {
        buffers::bytes(&self.planes) + buffers::bytes(&self.turning)
    }

    /// If no solid moves, none is nearer than this to the start.
    #[inline(always)]
    pub fn clearance(&self) -> L {
        self.planes.first().map_or(L::splat(1.0), |nearest| nearest.clearance.lesser(L::splat(1.0)))
    }

    /// The move that takes `point` to one radius in front of each plane in turn.
    #[inline(always)]
    pub fn projection(&self, material: &Material, point: Vector<L>) -> Vector<L> {
        let mut moved = Vector::default();
        for plane in &self.planes {
            moved += plane.normal * plane.lift(material, point + moved);
        }
        moved
    }

    /// The adjoint of `point`, given that of `point` plus its projection.
    #[inline(always)]
    pub fn projection_adjoint(
        &self,
        material: &Material,
        point: Vector<L>,
        mut point_bar: Vector<L>,
        planes_bar: &mut PlanesBar<L>,
    ) -> Vector<L> {
        let mut moved = Vector::default();
        let mut before = [(point, L::default()); MAX_CONTACTS];
        for (plane, (at, lift)) in self.planes.iter().zip(&mut before) {
            *at = point + moved;
            *lift = plane.lift(material, *at);
            moved += plane.normal * *lift;
        }
        for ((plane, (at, lift)), bar) in self.planes.iter().zip(before).zip(planes_bar).rev() {
            bar.normal += point_bar * lift;
            let height_bar = (L::splat(-FIRMNESS) * plane.normal.dot(point_bar)).where_positive(lift);
            point_bar += plane.height_adjoint(at, height_bar, bar);
        }
        point_bar
    }

    /// The push and the density of the liquid that the solids stand for.
    #[inline(always)]
    pub fn wall_terms(&self, material: &Material, point: Vector<L>) -> (Vector<L>, L) {
        let (mut push, mut density) = (Vector::default(), L::default());
        for plane in &self.planes {
            let t = plane.overlap(point);
            push += plane.normal * (L::splat(3.0 * material.wall_density) * t * t);
            density = density + L::splat(material.wall_density) * t * t * t;
        }
        (push, density)
    }

    #[inline(always)]
    pub fn wall_terms_adjoint(
        &self,
        material: &Material,
        point: Vector<L>,
        (push_bar, density_bar): (Vector<L>, L),
        planes_bar: &mut PlanesBar<L>,
    ) -> Vector<L> {
        let mut point_bar = Vector::default();
        for (plane, bar) in self.planes.iter().zip(planes_bar) {
            let t = plane.overlap(point);
            let slope = L::splat(3.0 * material.wall_density) * t;
            let t_bar = slope * (t * density_bar + L::splat(2.0) * plane.normal.dot(push_bar));
            bar.normal += push_bar * (slope * t);
            point_bar += plane.height_adjoint(point, L::default() - t_bar, bar);
        }
        point_bar
    }

    #[inline(always)]
    pub fn clear_adjoint(&self, planes_bar: &mut PlanesBar<L>) {
        planes_bar[..self.planes.len()].fill(Plane::default());
    }

    /// Adds to `start_bar` what it is owed through the planes' turning.
    #[inline(always)]
    pub fn add_start_adjoint(
        &self,
        (solids, step): (&Solids, usize),
        start: &Vector<L>,
        planes_bar: &PlanesBar<L>,
        start_bar: &mut Vector<L>,
    ) {
        for &(lane, rank, origin) in &self.turning {
            let (lane, bar) = (usize::from(lane), &planes_bar[usize::from(rank)]);
            let (start, height_bar): (_, f64) = (start.lane(lane), bar.clearance.lanes()[lane].into());
            let plane_bar = (bar.normal.lane(lane) + start * height_bar, -height_bar);
            start_bar.set_lane(
                lane,
                start_bar.lane(lane) + solids.contact_adjoint(step, start, origin, plane_bar),
            );
        }
    }
}
