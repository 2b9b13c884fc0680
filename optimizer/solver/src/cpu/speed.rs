//! The end of a substep, and its adjoint: from a move to a velocity, within the speed limit.
//!
//! ```text
//! v = s u / h        s = min(max_speed / |u / h|, 1)
//! ```

use super::lanes::{Record, Scalar};
use crate::Material;

/// Whether [`limit`] can change anything.
pub(super) fn is_needed(material: &Material) -> bool {
    material.substeps > 1 || material.max_speed.is_finite()
}

/// The velocity. Its fourth component is s if the limit slowed it, and otherwise 0.
#[inline]
pub(super) fn limit<T: Scalar>(material: &Material, moved: Record<T>) -> Record<T> {
    let velocity = moved.xyz() * material.substeps as f64;
    if velocity.length_squared() > material.max_speed * material.max_speed {
        let scale = material.max_speed / velocity.length();
        return Record::new(velocity * scale, scale);
    }
    Record::new(velocity, 0.0)
}

/// The adjoint of the move, given what [`limit`] returned and its adjoint.
#[inline]
pub(super) fn limit_adjoint<T: Scalar>(
    material: &Material,
    velocity: Record<T>,
    bar: Record<T>,
) -> Record<T> {
    let (scale, mut bar) = (velocity.xyzw().w, bar.xyz());
    if scale > 0.0 {
        bar = bar.reject_from(velocity.xyz()) * scale;
    }
    Record::new(bar * material.substeps as f64, 0.0)
}
