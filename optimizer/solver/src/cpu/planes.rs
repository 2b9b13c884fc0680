//! What a block's contact planes do to its particles, beside the adjoints.
//!
//! Points are taken from the particle's start, so that heights keep their digits far from the origin.

use glam::DVec3;

use super::{
    buffers,
    lanes::{FAR, Lanes, Vector, set_bits},
    prefetch,
};
use crate::{
    Material, World,
    solids::{Contact, FIRMNESS, Friction, MAX_CONTACTS, Origin, Touch},
};

/// Also holds the adjoint of a plane.
#[derive(Clone, Copy, Default)]
pub(super) struct Plane<L> {
    normal: Vector<L>,
    /// The height of the start.
    clearance: L,
    /// Below this height it adds to the density: 1, or far behind it if it adds nothing.
    reach: L,
}

pub(super) type PlanesBar<L> = [Plane<L>; MAX_CONTACTS];

#[derive(Default)]
pub(super) struct Planes<L> {
    /// As many as any lane has. A lane with fewer is far in front of the rest.
    planes: Vec<Plane<L>>,
    /// The lane and the rank of each plane that turns as its particle moves. Walls do not.
    turning: Vec<(u8, u8, Origin)>,
    /// Each lane that is crushed, with the surface that it is pinned to.
    pub pins: Vec<(usize, Contact)>,
    /// If no solid moves, none is nearer than this to the start. It is at most 1.
    pub nearest: L,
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
        (self.reach - self.height(point)).positive_part()
    }
}

impl<L: Lanes> Planes<L> {
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.planes.is_empty()
    }

    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch::whole(&self.planes[..]);
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.planes.clear();
        self.turning.clear();
        self.pins.clear();
        self.nearest = L::splat(1.0);
    }

    #[inline(always)]
    pub fn set(&mut self, lane: usize, start: DVec3, contacts: &[Contact]) {
        self.nearest.set_lane(lane, contacts[0].distance.min(1.0));
        if contacts[0].pins {
            self.pins.push((lane, contacts[0]));
        }
        for (rank, contact) in contacts.iter().enumerate() {
            if rank == self.planes.len() {
                self.planes.reserve_exact(1);
                self.planes.push(Plane {
                    normal: Vector::default(),
                    clearance: L::splat(FAR.x),
                    reach: L::splat(1.0),
                });
            }
            self.planes[rank].normal.set_lane(lane, contact.normal);
            self.planes[rank].clearance.set_lane(lane, contact.height(start));
            if !contact.adds_density {
                self.planes[rank].reach.set_lane(lane, -FAR.x);
            }
            if let Some(origin) = contact.origin {
                self.turning.push((lane as u8, rank as u8, origin));
            }
        }
    }

    pub fn bytes(&self) -> usize {
        buffers::bytes(&self.planes) + buffers::bytes(&self.turning) + buffers::bytes(&self.pins)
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

    /// The friction on each lane that has a plane.
    fn frictions<'a>(
        &'a self,
        (world, substep): (&'a World, usize),
        [start, moved]: [&'a Vector<L>; 2],
    ) -> impl Iterator<Item = (usize, Friction)> + 'a {
        let lanes_of = |plane: &Plane<L>| plane.clearance.below(L::splat(FAR.x));
        set_bits(self.planes.first().map_or(0, lanes_of)).map(move |lane| {
            let clearance = move |plane: &Plane<L>| -> f64 { plane.clearance.lanes()[lane].into() };
            let touch = |(rank, plane): (u8, &Plane<L>)| Touch {
                normal: plane.normal.lane(lane),
                clearance: clearance(plane),
                origin: self.turning.iter().find(|one| (one.0, one.1) == (lane as u8, rank)).map(|one| one.2),
            };
            let touches = (0..).zip(&self.planes).filter(|(_, plane)| clearance(plane) < FAR.x).map(touch);
            let motion = [start.lane(lane), moved.lane(lane)];
            (lane, Friction::new((&world.material, &world.solids), substep, motion, touches))
        })
    }

    /// Given the adjoint of project(start + moved - friction), adds to `start_bar` and returns the
    /// adjoint of `moved`. This is the last use of the planes, so it also undoes how they were taken.
    #[inline(always)]
    pub fn prediction_adjoint(
        &self,
        (world, substep): (&World, usize),
        [start, moved]: [&Vector<L>; 2],
        position_bar: Vector<L>,
        planes_bar: &mut PlanesBar<L>,
        start_bar: &mut Vector<L>,
    ) -> Vector<L> {
        let (has_friction, mut slowed) = (world.material.wall_friction > 0.0, *moved);
        if has_friction {
            for (lane, friction) in self.frictions((world, substep), [start, moved]) {
                slowed.add_to_lane(lane, -friction.loss);
            }
        }
        let mut moved_bar = self.projection_adjoint(&world.material, slowed, position_bar, planes_bar);
        *start_bar += moved_bar;
        if has_friction {
            for (lane, friction) in self.frictions((world, substep), [start, moved]) {
                let [by_start, by_move] =
                    friction.adjoint(-moved_bar.lane(lane), |rank, normal, clearance| {
                        let bar = &mut planes_bar[rank];
                        bar.normal.add_to_lane(lane, normal);
                        bar.clearance.set_lane(lane, bar.clearance.lanes()[lane].into() + clearance);
                    });
                start_bar.add_to_lane(lane, by_start);
                moved_bar.add_to_lane(lane, by_move);
            }
        }
        for &(lane, rank, origin) in &self.turning {
            let (lane, bar) = (usize::from(lane), &planes_bar[usize::from(rank)]);
            let (start, height_bar): (_, f64) = (start.lane(lane), bar.clearance.lanes()[lane].into());
            let plane_bar = (bar.normal.lane(lane) + start * height_bar, -height_bar);
            let point = if origin.is_ahead { start + moved.lane(lane) } else { start };
            let point_bar = world.solids.contact_adjoint(substep, point, origin, plane_bar);
            start_bar.add_to_lane(lane, point_bar);
            if origin.is_ahead {
                moved_bar.add_to_lane(lane, point_bar);
            }
        }
        moved_bar
    }
}
