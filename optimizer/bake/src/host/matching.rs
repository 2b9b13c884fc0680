//! Tells which particle of one frame is which of another, where there are no ids to go by.

use glam::DVec3;
use spillway_core::geometry::Closest;

/// Each point bids for this many of the candidates that are nearest to it.
const CHOICES: usize = 48;
/// Each round starts from the last one's moves, smoothed, so a body can move further than its choices reach.
const ROUNDS: usize = 3;
/// In squared particle radii: the least by which a bid raises a price. Less is more exact, and slower.
const LEAST_BID: f64 = 0.25;
const SMOOTHING_NEIGHBOURS: usize = 24;

/// For each of `points`, a row of `candidates` of its own, so that the squared distances sum to about
/// the least. A point has none if all that are within `reach` are better used by others.
pub(crate) fn matches(points: &[DVec3], candidates: &[DVec3], reach: f64, radius: f64) -> Vec<Option<usize>> {
    let (nearest, mut moved) = (Closest::among(candidates.iter().copied().enumerate()), points.to_vec());
    let mut found = Vec::new();
    for _ in 0..ROUNDS {
        let choices: Vec<_> = moved.iter().map(|&at| nearest.to(at, CHOICES)).collect();
        found = auction(&choices, candidates.len(), reach, radius);
        let moves = points.iter().zip(&found).filter_map(|(&at, row)| Some((at, candidates[(*row)?] - at)));
        let moves = smoothed(&moves.collect::<Vec<_>>(), points, 4.0 * radius);
        moved = points.iter().zip(moves).map(|(at, shift)| at + shift).collect();
    }
    found
}

/// Bertsekas's auction. `choices` has each bidder's candidates, as distances and rows.
fn auction(choices: &[Vec<(f64, usize)>], count: usize, reach: f64, radius: f64) -> Vec<Option<usize>> {
    let (mut prices, mut owners) = (vec![0.0; count], vec![None; count]);
    let (mut won, mut waiting) =
        (vec![None; choices.len()], (0..choices.len()).collect::<std::collections::VecDeque<_>>());
    while let Some(bidder) = waiting.pop_front() {
        let (mut best, mut least, mut second) = (None, reach * reach, reach * reach);
        for &(distance, row) in &choices[bidder] {
            let cost = distance * distance + prices[row];
            if cost < least {
                (best, least, second) = (Some(row), cost, least);
            } else {
                second = second.min(cost);
            }
        }
        won[bidder] = best;
        if let Some(row) = best {
            prices[row] += second - least + LEAST_BID * radius * radius;
            waiting.extend(owners[row].replace(bidder));
        }
    }
    won
}

/// The values of `samples`, each a place and a value, averaged over about `width` around each of `points`.
/// Far from all of them, the nearest count. It is zero if there are none.
pub(crate) fn smoothed(samples: &[(DVec3, DVec3)], points: &[DVec3], width: f64) -> Vec<DVec3> {
    let nearest = Closest::among(samples.iter().map(|sample| sample.0).enumerate());
    let average = |&at: &DVec3| {
        let near = nearest.to(at, SMOOTHING_NEIGHBOURS);
        let weighted = near.iter().map(|&(distance, row)| {
            samples[row].1.extend(1.0) * (-((distance - near[0].0) / width).powi(2)).exp()
        });
        let sum: glam::DVec4 = weighted.sum();
        sum.truncate() / sum.w.max(1.0)
    };
    points.iter().map(average).collect()
}

#[test]
fn a_body_that_moves_further_than_its_size_is_followed_and_a_pool_is_left_alone() {
    let site = |index: u32, columns: u32| {
        DVec3::new(f64::from(index % columns), f64::from(index / columns), 0.0) * 2.0
    };
    let (pool, drop) =
        ((0..400).map(|index| site(index, 40)), (0..25).map(|index| site(index, 5) + DVec3::Y * 45.0));
    let (before, shift): (Vec<_>, _) = (pool.chain(drop).collect(), DVec3::new(11.0, 3.0, 0.0));
    let after: Vec<_> = before.iter().map(|&at| if at.y > 40.0 { at + shift } else { at }).rev().collect();
    let found = matches(&before, &after, 30.0, 1.0);
    assert!(found.iter().rev().enumerate().all(|(row, found)| *found == Some(row)), "{found:?}");
}
