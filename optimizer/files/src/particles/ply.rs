//! The vertices of a PLY file.

use super::{
    columns::{self, Columns},
    names::{self, POSITION},
};
use crate::{
    input::{Parsed, listed},
    ply::Ply,
};

pub(super) fn parse(bytes: &[u8]) -> Parsed<Columns> {
    let ply = Ply::open(bytes)?;
    let (vertices, element) = ply.element("vertex").ok_or("has no `vertex` element")?;
    columns::check_limit(element.count)?;
    let names: Vec<_> = element.properties.iter().map(|one| one.name).collect();
    let meanings = names::columns_named(&names);
    if !meanings.contains(&Some(POSITION)) {
        return Err(format!("its vertices have no property x, only {}; rename the positions", listed(names)));
    }
    let mut columns = Columns::new(&names, &meanings);
    ply.read(|element, property, values| {
        if let (true, &[value]) = (element == vertices, values) {
            columns.push(meanings[property], value);
        }
        Ok(())
    })?;
    Ok(columns)
}
