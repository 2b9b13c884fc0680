//! The points of an XML VTK file: `.vtu`, `.vtp` or `.vts`.

mod payload;

use payload::Payloads;
use roxmltree::Node;

use super::{
    arrays::Arrays,
    columns::{self, Columns},
};
use crate::{
    input::{Parsed, quoted},
    xml,
};

pub(super) fn parse(bytes: &[u8]) -> Parsed<Columns> {
    let (markup, appended) = split_appended(bytes)?;
    let document = xml::parse(&markup)?;
    let root = document.root_element();
    if !root.has_tag_name("VTKFile") {
        return Err(format!(
            "is XML with the root {}, not VTK; {}",
            quoted(root.tag_name().name()),
            super::FORMATS
        ));
    }
    let kind = root.attribute("type").unwrap_or_default();
    if !["UnstructuredGrid", "PolyData", "StructuredGrid"].contains(&kind) {
        let advice = "name a single .vtu or .vtp file, which holds the points itself";
        return Err(format!("is a VTK file of type {}; {advice}", quoted(kind)));
    }
    let payloads = Payloads::new(root, appended)?;

    let mut pieces = Vec::new();
    for piece in root.descendants().filter(|node| node.has_tag_name("Piece")) {
        let listed = piece.attribute("NumberOfPoints").and_then(|count| count.trim().parse().ok());
        let count = listed.or_else(|| points_in_extent(piece)).ok_or("a `Piece` has no `NumberOfPoints`")?;
        pieces.extend((count > 0).then_some((piece, count)));
    }
    columns::check_limit(pieces.iter().fold(0, |sum: usize, piece| sum.saturating_add(piece.1)))?;
    let mut arrays = Arrays::default();
    for (name, first) in pieces.first().into_iter().flat_map(|piece| point_arrays(piece.0)) {
        let width =
            first.attribute("NumberOfComponents").and_then(|width| width.trim().parse().ok()).unwrap_or(1);
        let read = || {
            let mut values = Vec::new();
            for &(piece, count) in &pieces {
                let array = point_arrays(piece).find(|other| other.0 == name).map(|other| other.1);
                let array = array.ok_or("it is missing from a piece".to_owned());
                values.extend(payloads.numbers(array?, count * width)?);
            }
            Ok(values)
        };
        let in_array = |cause: String| format!("array {}: {cause}", quoted(name));
        arrays.add(name, width, read).map_err(in_array)?;
    }
    Ok(arrays.into_columns())
}

/// A piece's positions and then its point data, with their names.
fn point_arrays<'a>(piece: Node<'a, 'a>) -> impl Iterator<Item = (&'a str, Node<'a, 'a>)> {
    let within = move |tag: &'static str| {
        let parents = piece.children().filter(move |node| node.has_tag_name(tag));
        parents.flat_map(|parent| parent.children()).filter(|node| node.has_tag_name("DataArray"))
    };
    let named = |array: Node<'a, 'a>| {
        let name = array.attribute("Name")?;
        let is_id = array.parent()?.attribute("GlobalIds") == Some(name);
        Some((if is_id { "id" } else { name }, array))
    };
    within("Points").take(1).map(|array| ("points", array)).chain(within("PointData").filter_map(named))
}

/// A structured grid gives its first and last index along each axis.
fn points_in_extent(piece: Node) -> Option<usize> {
    let ends: Vec<i32> =
        piece.attribute("Extent")?.split_whitespace().map(|end| end.parse().ok()).collect::<Option<_>>()?;
    Some(
        ends.chunks_exact(2)
            .map(|pair| pair[0].abs_diff(pair[1]) as usize + 1)
            .fold(1, usize::saturating_mul),
    )
}

/// Raw appended data is not valid XML, so it is cut out before the rest is parsed.
fn split_appended(bytes: &[u8]) -> Parsed<(String, &[u8])> {
    const TAG: &[u8] = b"<AppendedData";
    let Some(tag) = bytes.windows(TAG.len()).position(|window| window == TAG) else {
        return Ok((String::from_utf8_lossy(bytes).into_owned(), &[]));
    };
    let mark = bytes[tag..].iter().position(|&byte| byte == b'_');
    let (markup, data) = bytes.split_at(tag + mark.ok_or("its appended data is cut short; export it again")?);
    Ok((String::from_utf8_lossy(markup).into_owned() + "</AppendedData></VTKFile>", &data[1..]))
}
