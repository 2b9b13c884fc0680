//! NumPy's `.npy`: a table with a row for each particle, or a list of records with named fields.

use serde::Deserialize;
use serde_json::Value;

use super::{
    columns::{self, Columns},
    names,
};
use crate::{
    input::{Parsed, quoted},
    scanner::{Encoding, Scalar, Scanner},
};

const MAX_RECORD_NUMBERS: usize = 1000;
const DAMAGED: &str = "has a damaged NumPy header; save it again with `numpy.save`";

#[derive(Deserialize)]
struct Header {
    descr: Value,
    fortran_order: bool,
    shape: Vec<usize>,
}

type Storage = (Encoding, Scalar);

/// The layout of one particle's bytes.
#[derive(Default)]
struct Record {
    /// One for each of `numbers`, or none in a plain table.
    names: Vec<String>,
    /// Each number's offset and storage.
    numbers: Vec<(usize, Storage)>,
    size: usize,
}

pub(super) fn parse(bytes: &[u8]) -> Parsed<Columns> {
    let mut scanner = Scanner::new(bytes, Encoding::LittleEndian);
    let version = scanner.take(8)?[6];
    let length = scanner.whole(Scalar::Unsigned(if version == 1 { 2 } else { 4 }))?;
    let header = header(&String::from_utf8_lossy(scanner.take(length)?)).ok_or(DAMAGED)?;
    let (rows, record, meanings) = match (&header.descr, &header.shape[..]) {
        (Value::Array(fields), &[rows]) => {
            let mut record = Record::default();
            record.add_fields("", fields)?;
            let meanings = names::columns_named(&record.names);
            if !meanings.contains(&Some(names::POSITION)) {
                return Err("none of its fields is known as a position; name them `x`, `y` and `z`".into());
            }
            (rows, record, meanings)
        }
        (Value::String(kind), &[rows, width]) if names::unnamed_columns(width).is_some() => {
            let storage = storage(kind)?;
            let size = storage.1.size();
            let numbers = (0..width).map(|column| (column * size, storage)).collect();
            (rows, Record { names: Vec::new(), numbers, size: width * size }, (0..width).map(Some).collect())
        }
        (kind, shape) => {
            kind.as_str().map(storage).transpose()?;
            return Err(format!(
                "is a NumPy array of shape {shape:?}; save one frame with a row for each particle, \
                 as `x y`, `x y z` or `x y z vx vy vz`, or with named fields"
            ));
        }
    };
    columns::check_limit(rows)?;
    let data = scanner.take(rows.saturating_mul(record.size))?;
    let mut columns = Columns::new(&record.names, &meanings);
    let is_by_column = header.fortran_order && record.names.is_empty();
    for (&(offset, (encoding, scalar)), meaning) in
        record.numbers.iter().zip(meanings).filter(|one| one.1.is_some())
    {
        let (first, stride) =
            if is_by_column { (offset * rows, scalar.size()) } else { (offset, record.size) };
        for row in 0..rows {
            columns.push(meaning, Scanner::new(&data[first + row * stride..], encoding).number(scalar)?);
        }
    }
    Ok(columns)
}

/// The header is a Python literal, which differs from JSON only in its spelling.
fn header(literal: &str) -> Option<Header> {
    let spellings = [
        ("'", "\""),
        ("(", "["),
        (")", "]"),
        ("True", "true"),
        ("False", "false"),
        (",]", "]"),
        (", }", "}"),
        (",}", "}"),
    ];
    let json =
        spellings.into_iter().fold(literal.to_owned(), |text, (python, json)| text.replace(python, json));
    serde_json::from_str(&json).ok()
}

impl Record {
    /// The names of nested fields start with their parent's, which is `prefix`.
    fn add_fields(&mut self, prefix: &str, fields: &[Value]) -> Parsed<()> {
        for field in fields {
            // A field with a title has both in place of its name.
            let name = prefix.to_owned() + field[0].as_str().or(field[0][1].as_str()).ok_or(DAMAGED)?;
            let sides =
                field[2].as_array().into_iter().flatten().map(|side| side.as_u64().unwrap_or(u64::MAX));
            let width = sides.fold(1, u64::saturating_mul) as usize;
            let (start, known) = (self.size, self.names.len());
            match &field[1] {
                Value::Array(nested) => self.add_fields(&format!("{name}."), nested)?,
                Value::String(kind) => {
                    let size = size_of_type(kind)?;
                    // Only a field's first three numbers can be used, however long it is. Text and times are stepped over.
                    for (component, name) in names::components(&name, width).take(3).enumerate() {
                        let offset = start.saturating_add(size.saturating_mul(component));
                        if let Ok(storage) = storage(kind) {
                            self.numbers.push((offset, storage));
                            self.names.push(name);
                        }
                    }
                    self.size = start.saturating_add(size);
                }
                _ => return Err(DAMAGED.into()),
            }
            if width == 0 {
                self.names.truncate(known);
                self.numbers.truncate(known);
            }
            self.size = start.saturating_add((self.size - start).saturating_mul(width));
            if self.names.len() > MAX_RECORD_NUMBERS {
                return Err(
                    "has records of over 1,000 numbers, the limit; save only positions, velocities and ids"
                        .into(),
                );
            }
        }
        Ok(())
    }
}

/// In bytes, for any type with a fixed size, such as `<M8[ns]` for a time or `<U12` for text.
fn size_of_type(kind: &str) -> Parsed<usize> {
    let (letter, size) = kind.get(1..).and_then(|kind| kind.split_at_checked(1)).ok_or(DAMAGED)?;
    if letter == "O" {
        return Err(
            "holds Python objects, which only Python can read; save only the fields that are numbers".into(),
        );
    }
    let size: usize = size.split('[').next().unwrap_or(size).parse().map_err(|_| DAMAGED)?;
    Ok(size.saturating_mul(if letter == "U" { 4 } else { 1 }))
}

/// For a type such as `<f4`.
fn storage(kind: &str) -> Parsed<Storage> {
    let scalar = match kind.as_bytes() {
        [_, b'f', b'2'] => Scalar::Half,
        [_, b'f', b'4'] => Scalar::Float,
        [_, b'f', b'8'] => Scalar::Double,
        [_, b'i', size @ (b'1' | b'2' | b'4' | b'8')] => Scalar::Signed((size - b'0').into()),
        [_, b'u', size @ (b'1' | b'2' | b'4' | b'8')] => Scalar::Unsigned((size - b'0').into()),
        _ => {
            return Err(format!(
                "holds NumPy values of type {}; save them as float32 or float64",
                quoted(kind)
            ));
        }
    };
    Ok((if kind.starts_with('>') { Encoding::BigEndian } else { Encoding::LittleEndian }, scalar))
}
