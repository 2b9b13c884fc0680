//! The points of a classic (version 5) Houdini BGEO file.

use super::{
    columns::{self, Columns},
    names,
};
use crate::{
    input::{Parsed, quoted},
    scanner::{Encoding, Scalar, Scanner},
};

const SHORT: Scalar = Scalar::Unsigned(2);
const COUNT: Scalar = Scalar::Unsigned(4);

pub(super) fn parse(bytes: &[u8]) -> Parsed<Columns> {
    let mut scanner = Scanner::new(bytes, Encoding::BigEndian);
    scanner.take("BgeoV".len())?;
    let mut header = [0; 9];
    for word in &mut header {
        *word = scanner.whole(COUNT)?;
    }
    let [version, points, _, _, _, attributes, ..] = header;
    if version != 5 {
        return Err(format!("is BGEO version {version}; save it as .bhclassic, version 5"));
    }
    columns::check_limit(points)?;

    // Each point is x, y, z and w, then its attributes.
    let mut names = ["x", "y", "z", ""].map(String::from).to_vec();
    let mut scalars = vec![Scalar::Float; 4];
    for _ in 0..attributes {
        let (name, width, scalar) = attribute(&mut scanner)?;
        scanner.expect((names.len() + width).saturating_mul(points.max(1)), scalar)?;
        names.extend(names::components(&name, width));
        scalars.resize(names.len(), scalar);
    }
    let meanings = names::columns_named(&names);
    let mut columns = Columns::new(&names, &meanings);
    for _ in 0..points {
        for (&column, &scalar) in meanings.iter().zip(&scalars) {
            columns.push(column, scanner.number(scalar)?);
        }
    }
    Ok(columns)
}

/// An attribute's name, its number of components and how they are stored.
fn attribute(scanner: &mut Scanner) -> Parsed<(String, usize, Scalar)> {
    let name = string(scanner)?;
    let width = scanner.whole(SHORT)?;
    let _hint = scanner.take(2)?;
    let kind = scanner.whole(SHORT)?;
    match kind {
        0 | 1 | 5 => {
            let _defaults = scanner.take(4 * width)?;
            let scalar = if kind == 1 { Scalar::Signed(4) } else { Scalar::Float };
            Ok((name, width, scalar))
        }
        // Indices into a table of strings, which are of no use whatever their name.
        4 => {
            (0..scanner.whole(COUNT)?).try_for_each(|_| string(scanner).map(drop))?;
            Ok((String::new(), width, COUNT))
        }
        _ => {
            let name = quoted(name);
            Err(scanner.fault(format_args!("attribute {name} has an unknown type; delete it")))
        }
    }
}

fn string(scanner: &mut Scanner) -> Parsed<String> {
    let length = scanner.whole(SHORT)?;
    Ok(String::from_utf8_lossy(scanner.take(length)?).into_owned())
}
