//! Collects the arrays of a file that stores each attribute whole. What one means depends on the
//! names of the others, so their columns are chosen at the end.

use super::{columns::Columns, names};
use crate::input::Parsed;

#[derive(Default)]
pub(super) struct Arrays {
    names: Vec<String>,
    /// Empty for a name that cannot have a column.
    values: Vec<Vec<f64>>,
}

impl Arrays {
    /// Calls `read` for the array's tuples of `width` numbers only if they may be needed.
    pub fn add(&mut self, name: &str, width: usize, read: impl FnOnce() -> Parsed<Vec<f64>>) -> Parsed<()> {
        let components: Vec<_> = names::components(name, width).take(3).collect();
        let tuples =
            if components.iter().any(|name| names::may_have_column(name)) { read()? } else { Vec::new() };
        for (axis, name) in components.into_iter().enumerate() {
            self.names.push(name);
            self.values.push(tuples.iter().copied().skip(axis).step_by(width).collect());
        }
        Ok(())
    }

    pub fn into_columns(self) -> Columns {
        let meanings = names::columns_named(&self.names);
        let mut columns = Columns::new(&self.names, &meanings);
        for (meaning, values) in meanings.into_iter().zip(self.values) {
            values.into_iter().for_each(|value| columns.push(meaning, value));
        }
        columns
    }
}
