//! Sliced optimal transport: matches two clouds along one direction after another, by sorting.

use glam::{DMat3, DQuat, DVec3};
use rayon::prelude::*;
use spillway_core::geometry::{Closest, scatter};

const ROUNDS: u64 = 48;
/// Averaging several frames of directions makes each move smooth, so that neighbours stay neighbours.
const FRAMES_PER_ROUND: u64 = 4;
/// A point is a stray if its nearest sample is this many times as far as is usual.
const STRAY_GAP: f64 = 2.0;
const MAX_SAMPLES_PER_POINT: usize = 3;

/// Of more points than this, only so many take every round. The rest follow them, and all take the last rounds.
const MAX_LEADERS: usize = 2500;
const LAST_ROUNDS: u64 = 6;

/// Moves `points` the short way until they are spread as `samples` are.
pub(super) fn transport(mut points: Vec<DVec3>, samples: &[DVec3], dimension: usize) -> Vec<DVec3> {
    if points.len() <= 2 * MAX_LEADERS {
        return slide(points, samples, ROUNDS, dimension);
    }
    let share = MAX_LEADERS as f64 / points.len() as f64;
    let leaders: Vec<_> =
        (0..).zip(&points).filter(|one| scatter(!one.0).y.abs() < share).map(|one| *one.1).collect();
    let places = slide(leaders.clone(), samples, ROUNDS, dimension);
    let nearest = Closest::among(leaders.iter().copied().enumerate());
    points.par_iter_mut().for_each(|point| {
        let leader = nearest.to(*point, 1)[0].1;
        *point += places[leader] - leaders[leader];
    });
    slide(points, samples, LAST_ROUNDS, dimension)
}

fn slide(mut points: Vec<DVec3>, samples: &[DVec3], rounds: u64, dimension: usize) -> Vec<DVec3> {
    let keep = (MAX_SAMPLES_PER_POINT * points.len()) as f64 / samples.len() as f64;
    let samples: Vec<_> = (0..)
        .zip(samples)
        .filter(|&(index, _)| scatter(index).x.abs() < keep || index == 0)
        .map(|(_, &sample)| sample)
        .collect();
    for round in 0..rounds {
        let directions: Vec<_> = (0..FRAMES_PER_ROUND)
            .flat_map(|frame| directions(round * FRAMES_PER_ROUND + frame, dimension))
            .collect();
        let moves: Vec<_> =
            directions.par_iter().map(|&direction| moves_along(direction, &points, &samples)).collect();
        for (direction, moves) in directions.into_iter().zip(moves) {
            points
                .iter_mut()
                .zip(moves)
                .for_each(|(point, along)| *point += direction * (along / FRAMES_PER_ROUND as f64));
        }
    }
    gather_strays(points, &samples)
}

/// Sorting leaves a few points in a figure's bays and holes. Moves each to its nearest sample.
fn gather_strays(mut points: Vec<DVec3>, samples: &[DVec3]) -> Vec<DVec3> {
    let nearest = Closest::among(samples.iter().copied().enumerate());
    let found: Vec<_> = points.par_iter().map(|&point| nearest.to(point, 1)[0]).collect();
    let mean_gap = found.iter().map(|found| found.0).sum::<f64>() / found.len() as f64;
    for (point, (_, sample)) in
        points.iter_mut().zip(found).filter(|(_, found)| found.0 > STRAY_GAP * mean_gap)
    {
        *point = samples[sample];
    }
    points
}

/// Directions at right angles to each other.
fn directions(index: u64, dimension: usize) -> impl Iterator<Item = DVec3> {
    const GOLDEN_ANGLE: f64 = 2.399_963;
    let turn = if dimension == 2 {
        DQuat::from_rotation_z(GOLDEN_ANGLE * index as f64 / 4.0)
    } else {
        DQuat::from_scaled_axis(scatter(index) * 3.0)
    };
    (0..dimension).map(move |axis| DMat3::from_quat(turn).col(axis))
}

/// How far each point is from the sample of the same rank.
fn moves_along(direction: DVec3, points: &[DVec3], samples: &[DVec3]) -> Vec<f64> {
    let mut wanted: Vec<_> = samples.iter().map(|sample| sample.dot(direction)).collect();
    wanted.sort_unstable_by(f64::total_cmp);
    let mut ranked: Vec<(f64, usize)> = points.iter().map(|point| point.dot(direction)).zip(0..).collect();
    ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let mut moves = vec![0.0; points.len()];
    for (rank, (along, point)) in ranked.into_iter().enumerate() {
        moves[point] = wanted[(2 * rank + 1) * wanted.len() / (2 * points.len())] - along;
    }
    moves
}
