//! Finds the part of a window that is not chaotic, and confines a round to it.
//!
//! Going back from a keyframe, the exact adjoint at some point starts to grow at the scale of single
//! particles. Any force before that point reshuffles the liquid, so even a good direction fails.
//! That point is where the exact and the smoothed gradient stop agreeing.

use std::ops::Range;

use spillway_core::Result;

use crate::objective::Objective;

/// The smoothing that the exact gradient is compared with.
const COMPARED_SMOOTHING: f64 = 0.3;
/// Keys trusted less than this, beside their window's best, are held still.
const LEAST_TRUST: f64 = 0.1;

/// A gain from 0 to 1 for each unknown, the same for all of a key's.
pub(super) fn gains(objective: &mut Objective, point: &[f64]) -> Result<Vec<f64>> {
    let (exact, smoothed) = (objective.gradient(point, 0.0)?, objective.gradient(point, COMPARED_SMOOTHING)?);
    let agreement = |key: &Range<usize>| {
        let dot = |a: &[f64], b: &[f64]| key.clone().map(|index| a[index] * b[index]).sum::<f64>();
        // 1 for equal gradients. `max` also turns the NaN of a zero or overflowed one into 0.
        (2.0 * dot(&exact, &smoothed) / (dot(&exact, &exact) + dot(&smoothed, &smoothed))).max(0.0)
    };
    let mut gains = vec![0.0; point.len()];
    for keys in objective.key_ranges() {
        let best = keys.iter().map(agreement).fold(f64::MIN_POSITIVE, f64::max);
        for key in keys {
            let trust = agreement(&key) / best;
            gains[key].fill(if trust < LEAST_TRUST { 0.0 } else { trust });
        }
    }
    Ok(gains)
}
