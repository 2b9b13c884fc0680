//! The little linear algebra that the first guess and the preconditioner need.

/// The inverse of a small matrix that is symmetric and positive definite, by Gauss–Jordan elimination.
pub(crate) fn inverse(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    for pivot in 0..rows.len() {
        let scale = 1.0 / std::mem::replace(&mut rows[pivot][pivot], 1.0);
        rows[pivot].iter_mut().for_each(|entry| *entry *= scale);
        let lead = rows[pivot].clone();
        for (_, row) in rows.iter_mut().enumerate().filter(|(index, _)| *index != pivot) {
            let factor = std::mem::take(&mut row[pivot]);
            row.iter_mut().zip(&lead).for_each(|(entry, lead)| *entry -= factor * lead);
        }
    }
    rows
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
