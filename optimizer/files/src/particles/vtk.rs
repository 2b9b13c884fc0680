//! The points of a legacy VTK file, text or binary, up to version 5.1.

use super::{
    arrays::Arrays,
    columns::{self, Columns},
};
use crate::{
    input::{Parsed, quoted},
    scanner::{Encoding, Scalar, Scanner},
};

struct Reader<'a> {
    scanner: Scanner<'a>,
    arrays: Arrays,
    /// How many tuples each attribute now has, and whether they belong to points.
    tuples: usize,
    is_point_data: bool,
}

pub(super) fn parse(bytes: &[u8]) -> Parsed<Columns> {
    let mut scanner = Scanner::new(bytes.trim_ascii_start(), Encoding::Text);
    let _version_and_title = (scanner.line()?, scanner.line()?);
    let mut reader = Reader { scanner, arrays: Arrays::default(), tuples: 0, is_point_data: false };
    while reader.scanner.has_more() {
        let words = reader.scanner.line()?;
        reader.section(&words[0].to_ascii_uppercase(), &words[1..])?;
    }
    Ok(reader.arrays.into_columns())
}

impl Reader<'_> {
    fn section(&mut self, keyword: &str, words: &[&str]) -> Parsed<()> {
        let count = |word| self.scanner.count(word);
        let color = match self.scanner.encoding {
            Encoding::Text => "float",
            _ => "unsigned_char",
        };
        match (keyword, words) {
            ("ASCII", []) => {}
            ("DATASET", [kind])
                if ["POLYDATA", "UNSTRUCTURED_GRID"].contains(&&*kind.to_ascii_uppercase()) => {}
            ("BINARY", []) => self.scanner.encoding = Encoding::BigEndian,
            ("POINTS", &[points, kind]) => {
                let points = count(points)?;
                columns::check_limit(points)?;
                self.array("points", points, 3, kind)?;
            }
            ("CELLS" | "VERTICES" | "LINES" | "POLYGONS" | "TRIANGLE_STRIPS", &[cells, size]) => {
                self.skip_cells(count(cells)?, count(size)?)?;
            }
            ("CELL_TYPES", &[cells]) => self.array("", count(cells)?, 1, "int")?,
            ("POINT_DATA" | "CELL_DATA", &[tuples]) => {
                (self.tuples, self.is_point_data) = (count(tuples)?, keyword == "POINT_DATA");
            }
            ("SCALARS", &[name, kind, ref width @ ..]) => {
                let width = width.first().map_or(Ok(1), |width| count(width))?;
                if self.comes_next("LOOKUP_TABLE") {
                    self.heading()?;
                }
                self.attribute(name, width, kind)?;
            }
            ("VECTORS" | "NORMALS", &[name, kind]) => self.attribute(name, 3, kind)?,
            ("GLOBAL_IDS" | "PEDIGREE_IDS", &[_, kind]) => self.attribute("id", 1, kind)?,
            ("TENSORS", &[_, kind]) => self.attribute("", 9, kind)?,
            ("TENSORS6", &[_, kind]) => self.attribute("", 6, kind)?,
            ("TEXTURE_COORDINATES", &[_, width, kind]) => self.attribute("", count(width)?, kind)?,
            ("COLOR_SCALARS", &[_, width]) => self.attribute("", count(width)?, color)?,
            ("LOOKUP_TABLE", &[_, entries]) => self.array("", count(entries)?, 4, color)?,
            ("FIELD", &[_, arrays]) => (0..count(arrays)?).try_for_each(|_| self.field_array())?,
            _ => {
                let line = quoted([&[keyword], words].concat().join(" "));
                let advice = "save the particles as poly data or an unstructured grid";
                return Err(self.scanner.fault(format_args!("{line} is unexpected; {advice}")));
            }
        }
        Ok(())
    }

    fn comes_next(&self, keyword: &str) -> bool {
        let start = self.scanner.rest().trim_ascii_start().get(..keyword.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(keyword.as_bytes()))
    }

    fn heading(&mut self) -> Parsed<Vec<String>> {
        self.scanner.has_more();
        Ok(self.scanner.line()?.into_iter().map(String::from).collect())
    }

    fn skip_cells(&mut self, offsets: usize, size: usize) -> Parsed<()> {
        if !self.comes_next("OFFSETS") {
            return self.array("", size, 1, "int");
        }
        for count in [offsets, size] {
            let kind = self.heading()?.pop().unwrap_or_default();
            self.array("", count, 1, &kind)?;
        }
        Ok(())
    }

    fn field_array(&mut self) -> Parsed<()> {
        if self.comes_next("NULL_ARRAY") {
            return self.heading().map(drop);
        }
        let [name, width, tuples, kind] = &self.heading()?[..] else {
            return Err(self.scanner.fault("a field needs a name, two counts and a type"));
        };
        let name = if self.is_point_data { name } else { "" };
        self.array(name, self.scanner.count(tuples)?, self.scanner.count(width)?, kind)
    }

    fn attribute(&mut self, name: &str, width: usize, kind: &str) -> Parsed<()> {
        self.array(if self.is_point_data { name } else { "" }, self.tuples, width, kind)
    }

    /// Reads an array, and keeps it if `name` may mean a column.
    fn array(&mut self, name: &str, tuples: usize, width: usize, kind: &str) -> Parsed<()> {
        let scalar = Scalar::named(kind).ok_or_else(|| {
            let kind = quoted(kind);
            self.scanner.fault(format_args!("an array holds {kind}; save only arrays of numbers"))
        })?;
        self.scanner.expect(tuples.saturating_mul(width), scalar)?;
        let mut values = (0..tuples * width).map(|_| self.scanner.number(scalar));
        self.arrays.add(name, width, || values.by_ref().collect())?;
        values.try_for_each(|value| value.map(drop))?;
        self.skip_metadata(width)
    }

    /// A blank line ends the block, except among the names of the array's components.
    fn skip_metadata(&mut self, width: usize) -> Parsed<()> {
        if !self.comes_next("METADATA") {
            return Ok(());
        }
        self.heading()?;
        while !self.scanner.rest().is_empty() {
            match self.scanner.line()?[..] {
                [] => break,
                [word] if word.eq_ignore_ascii_case("COMPONENT_NAMES") => {
                    (0..width).try_for_each(|_| self.scanner.line().map(drop))?;
                }
                _ => {}
            }
        }
        Ok(())
    }
}
