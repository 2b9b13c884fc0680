//! An image or a text as a figure: it stands upright in a box, and in 3D it is extruded.

use std::sync::Arc;

use glam::DVec3;
use spillway_core::{Mask, Result, geometry::Bounds};

use super::DensityData;
use crate::{
    scene::{Entry, Settings, get},
    simulation::Setup,
};

/// In scene units.
#[derive(Clone, Debug)]
pub(super) struct Silhouette {
    pub mask: Arc<Mask>,
    pub within: Option<Bounds>,
    depth: Option<f64>,
}

impl Silhouette {
    /// `None` if the table has neither `image` nor `text`.
    pub fn new(table: &Entry<DensityData>, settings: &Settings) -> Result<Option<Self>> {
        let source = table.key.source;
        let font = get!(table.font)
            .maybe(|name| source.font(name.value).map_err(|error| error.at(&name.place())))?;
        let (mask, place) = if let Some(image) = get!(table.image).given() {
            (source.image(image.value, table.value.foreground, font.as_ref(), &image.place()), image.place())
        } else if let Some(text) = get!(table.text).given() {
            get!(table.foreground).refuse("`text`")?;
            (spillway_text::draw_title(text.value, font.as_ref()), text.place())
        } else {
            get!(table.within).refuse("`target`")?;
            get!(table.foreground).refuse("`target`")?;
            get!(table.font).refuse("`target`")?;
            get!(table.depth).refuse("`target`")?;
            return Ok(None);
        };
        let mask = Arc::new(mask.map_err(|error| error.at(&place))?);
        if settings.dimension == 2 {
            get!(table.depth).refuse("a 2D scene")?;
        }
        let depth = get!(table.depth).maybe(Entry::positive)?;
        // A window is proposed around `within`, so that must hold the whole depth.
        let within = get!(table.within).maybe(Entry::corners)?.map(|within| {
            let half = axes(settings)[2] * depth.unwrap_or(0.0) / 2.0;
            within.union(Bounds { min: within.center() - half, max: within.center() + half })
        });
        Ok(Some(Self { mask, within, depth }))
    }

    pub fn in_box(&self, within: Bounds) -> Self {
        Self { within: Some(within), ..self.clone() }
    }

    /// Its bounds and a test of whether a point is in it, both in solver units. It is as large as fits
    /// in the middle of its box, which is `window` unless it has one of its own.
    pub fn placed(&self, window: Bounds, setup: &Setup) -> (Bounds, impl Fn(DVec3) -> bool + Sync + use<'_>) {
        let (mask, [right, up, normal]) = (&*self.mask, axes(&setup.settings));
        let room = setup.units.bounds(self.within.unwrap_or(window));
        let room_along = |axis: DVec3| room.size().dot(axis.abs());
        let pixel = f64::min(room_along(right) / mask.width as f64, room_along(up) / mask.height as f64);
        let depth = match self.depth {
            _ if setup.settings.dimension == 2 => 0.0,
            Some(depth) => depth / setup.units.length,
            None => room_along(normal).min(mask.stroke_width() * pixel),
        };
        let half =
            ((right * mask.width as f64 + up * mask.height as f64).abs() * pixel + normal * depth) / 2.0;
        let bounds = Bounds { min: room.center() - half, max: room.center() + half };
        let contains = move |point: DVec3| {
            let along =
                |axis: DVec3| 0.5 + (point - bounds.center()).dot(axis) / bounds.size().dot(axis.abs());
            covers(mask, along(right), along(up)) && (depth == 0.0 || (0.0..=1.0).contains(&along(normal)))
        };
        (bounds, contains)
    }
}

/// The silhouette's right and up, and the axis of its depth. It stands against gravity, and x runs to
/// its right unless gravity is along x.
fn axes(settings: &Settings) -> [DVec3; 3] {
    let up = settings.up();
    let right = if up.x == 0.0 { DVec3::X } else { DVec3::Y * -up.x };
    [right, up, right.cross(up).abs()]
}

/// `across` and `up` run from 0 to 1 over the mask.
fn covers(mask: &Mask, across: f64, up: f64) -> bool {
    let pixel = |share: f64, count: usize| ((share * count as f64) as usize).min(count - 1);
    [across, up].iter().all(|share| (0.0..=1.0).contains(share))
        && mask.coverage[pixel(1.0 - up, mask.height) * mask.width + pixel(across, mask.width)] >= 0.5
}
