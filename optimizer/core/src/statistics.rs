//! Summaries of measurements.

/// The middle value, or the mean of the middle two. `None` of none.
pub fn median(values: &[f64]) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted.get(sorted.len() / 2).map(|upper| upper.midpoint(sorted[(sorted.len() - 1) / 2]))
}

/// Three significant digits.
pub fn figure(value: f64) -> String {
    let decimals = if value == 0.0 { 0.0 } else { (2.0 - value.abs().log10().floor()).clamp(0.0, 12.0) };
    format!("{value:.*}", decimals as usize)
}

#[test]
fn the_median_is_in_the_middle() {
    assert_eq!([&[][..], &[3.0, 9.0, 1.0], &[8.0, 1.0, 2.0, 4.0]].map(median), [None, Some(3.0), Some(3.0)]);
}
