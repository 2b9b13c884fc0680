//! The weights of the three nodes nearest to a point, along one axis.
//!
//! This code has no branches and calls no library, so that loops over it become vector code.

/// Adding this to a small positive number rounds it to a whole one, which the low bits then hold.
pub(super) const ROUNDER: f32 = (1 << 23) as f32;

/// The nearest node to `u`, which is in cells, and the weights of it and its two neighbours.
///
/// The node lies in `0..=last` for any `u`, even NaN. The weights are zero unless `u` does too.
#[inline(always)]
pub(super) fn taps<const GAUSSIAN: bool>(u: f32, last: f32) -> (f32, [f32; 3]) {
    let u = lesser(if u > 0.0 { u } else { 0.0 }, last);
    let node = (u + ROUNDER) - ROUNDER;
    let d = u - node;
    let [before, nearest, after] = if GAUSSIAN {
        [gaussian(1.0 + d), gaussian(d), gaussian(1.0 - d)]
    } else {
        let before = 0.5 * ((0.5 - d) * (0.5 - d));
        [before, 0.75 - d * d, before + d]
    };
    let half_s = lesser(lesser(u, last - u), 0.5);
    let taper = half_s * half_s * (12.0 - 16.0 * half_s);
    (node, [before * taper, nearest * taper, after * taper])
}

/// One instruction, where `f32::min` takes three for the sake of NaN.
#[inline(always)]
fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

/// (exp(-2 d²) - exp(-4.5)) / (1 - exp(-4.5)) for |d| ≤ 1.5, to 2e-7: a least-squares polynomial
/// in d², highest power first, times a factor that ends it at exactly zero.
#[inline(always)]
fn gaussian(d: f32) -> f32 {
    const COEFFICIENTS: [f32; 10] = [
        -3.34279e-05,
        0.0004715676,
        -0.0032435805,
        0.014922644,
        -0.052495595,
        0.1487702,
        -0.33814126,
        0.5871449,
        -0.7013424,
        0.44444445,
    ];
    let [c9, c8, c7, c6, c5, c4, c3, c2, c1, c0] = COEFFICIENTS;
    let q = d * d;
    let high = (((c9 * q + c8) * q + c7) * q + c6) * q + c5;
    (((((high * q + c4) * q + c3) * q + c2) * q + c1) * q + c0) * (2.25 - q)
}
