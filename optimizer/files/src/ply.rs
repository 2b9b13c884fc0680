//! PLY, which carries both meshes and particles.

use super::{
    input::{Parsed, quoted},
    scanner::{Encoding, Scalar, Scanner},
};

/// All the triangle strips of a mesh may be in one list.
const MAX_LIST: usize = 16_000_000;

pub(super) struct Element<'a> {
    pub name: &'a str,
    pub count: usize,
    pub properties: Vec<Property<'a>>,
}

pub(super) struct Property<'a> {
    pub name: &'a str,
    scalar: Scalar,
    /// How a list's length is stored.
    length: Option<Scalar>,
}

pub(super) struct Ply<'a> {
    pub elements: Vec<Element<'a>>,
    scanner: Scanner<'a>,
}

impl<'a> Ply<'a> {
    /// Reads the header.
    pub fn open(bytes: &'a [u8]) -> Parsed<Self> {
        let mut scanner = Scanner::new(bytes, Encoding::Text);
        if !scanner.has_more() || scanner.line()? != ["ply"] {
            return Err("is not a PLY file: it does not start with `ply`".into());
        }
        let (mut encoding, mut elements) = (None, Vec::<Element>::new());
        loop {
            let words = scanner.line()?;
            let unknown = || {
                let line = quoted(words.join(" "));
                scanner.fault(format_args!("{line} does not belong in a PLY header"))
            };
            let scalar = |name| Scalar::named(name).ok_or_else(unknown);
            match words[..] {
                ["end_header"] => break,
                [] | ["comment" | "obj_info", ..] => {}
                ["format", "ascii", _] => encoding = Some(Encoding::Text),
                ["format", "binary_little_endian", _] => encoding = Some(Encoding::LittleEndian),
                ["format", "binary_big_endian", _] => encoding = Some(Encoding::BigEndian),
                ["element", name, count] => {
                    elements.push(Element { name, count: scanner.count(count)?, properties: Vec::new() })
                }
                ["property", ref kinds @ .., name] => {
                    let (length, scalar) = match *kinds {
                        [kind] => (None, scalar(kind)?),
                        ["list", length, kind] => (Some(scalar(length)?), scalar(kind)?),
                        _ => return Err(unknown()),
                    };
                    let element = elements.last_mut().ok_or_else(unknown)?;
                    element.properties.push(Property { name, scalar, length });
                }
                _ => return Err(unknown()),
            }
        }
        scanner.encoding = encoding.ok_or("its header has no `format` line")?;
        Ok(Self { elements, scanner })
    }

    pub fn element(&self, name: &str) -> Option<(usize, &Element<'a>)> {
        let mut elements = self.elements.iter().enumerate();
        elements.find(|(_, element)| element.name == name)
    }

    /// Visits each property of each row with the indices of its element and of itself.
    pub fn read(self, mut visit: impl FnMut(usize, usize, &[f64]) -> Parsed<()>) -> Parsed<()> {
        let Self { elements, mut scanner } = self;
        let is_text = scanner.encoding == Encoding::Text;
        let mut values = Vec::new();
        for (index, element) in elements.iter().enumerate() {
            let rows = if element.properties.is_empty() { 0 } else { element.count };
            scanner.expect(rows, Scalar::Unsigned(1))?;
            for _ in 0..rows {
                for (column, property) in element.properties.iter().enumerate() {
                    let length = property.length.map_or(Ok(1), |kind| scanner.whole(kind))?;
                    if length > MAX_LIST {
                        return Err(scanner.fault("a list is longer than 16,000,000, the limit"));
                    }
                    values.clear();
                    for _ in 0..length {
                        values.push(scanner.number(property.scalar)?);
                    }
                    visit(index, column, &values).map_err(|message| scanner.fault(message))?;
                }
                if is_text && !scanner.rest().is_empty() && !scanner.line()?.is_empty() {
                    let message = "this row or the one before does not match the header";
                    return Err(scanner.fault(message));
                }
            }
        }
        if is_text && scanner.has_more() {
            return Err(scanner.fault("more rows follow than the header counts"));
        }
        Ok(())
    }
}
