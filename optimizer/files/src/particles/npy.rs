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

pub(super) fn parse(bytes: &[u8]) -> Parsed<Columns> {
    let mut scanner = Scanner::new(bytes, Encoding::LittleEndian);
    let version = scanner.take(8)?[6];
    let length = scanner.whole(Scalar::Unsigned(if version == 1 { 2 } else { 4 }))?;
    let header = header(&String::from_utf8_lossy(scanner.take(length)?)).ok_or(DAMAGED)?;
    let (rows, names, storages, meanings) = match (&header.descr, &header.shape[..]) {
        (Value::Array(fields), &[rows]) => {
            let (names, storages): (Vec<_>, Vec<_>) = record(fields)?.into_iter().unzip();
            let meanings = names::columns_named(&names);
            if !meanings.contains(&Some(names::POSITION)) {
                return Err("none of its fields is known as a position; name them `x`, `y` and `z`".into());
            }
            (rows, names, storages, meanings)
        }
        (Value::String(kind), &[rows, width]) if names::unnamed_columns(width).is_some() => {
            (rows, Vec::new(), vec![storage(kind)?; width], (0..width).map(Some).collect())
        }
        (kind, shape) => {
            kind.as_str().map(storage).transpose()?;
            return Err(format!(
                "is a NumPy array of shape {shape:?}; save one frame with a row for each particle, \
                 as `x y`, `x y z` or `x y z vx vy vz`, or with named fields"
            ));
        }
    };
    columns::admit(rows)?;
    scanner.expect(rows, Scalar::Unsigned(storages.iter().map(|storage| storage.1.size()).sum()))?;
    let (mut columns, width) = (Columns::new(&names, &meanings), storages.len());
    for at in 0..rows * width {
        let field = if header.fortran_order && names.is_empty() { at / rows } else { at % width };
        scanner.encoding = storages[field].0;
        columns.push(meanings[field], scanner.number(storages[field].1)?);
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

/// The name and the storage of each number in a record.
fn record(fields: &[Value]) -> Parsed<Vec<(String, Storage)>> {
    let mut numbers = Vec::new();
    for field in fields {
        let (name, kind) =
            field[0].as_str().zip(field[1].as_str()).ok_or("has nested records; flatten them")?;
        let sides = field[2].as_array().into_iter().flatten().map(|side| side.as_u64().unwrap_or(u64::MAX));
        let mut width = sides.fold(1, u64::saturating_mul) as usize;
        // Text and padding are stepped over a byte at a time. A character of `U` takes four.
        let (name, storage) = match kind.get(1..).and_then(|kind| kind.split_at_checked(1)) {
            Some((letter @ ("S" | "V" | "U" | "b"), size)) => {
                let size = size.parse::<usize>().map_err(|_| DAMAGED)?;
                width = width.saturating_mul(size).saturating_mul(if letter == "U" { 4 } else { 1 });
                ("", (Encoding::LittleEndian, Scalar::Unsigned(1)))
            }
            _ => (name, storage(kind)?),
        };
        if width > MAX_RECORD_NUMBERS - numbers.len() {
            return Err(
                "has records of over 1,000 numbers, the limit; save only positions, velocities and ids"
                    .into(),
            );
        }
        numbers.extend(names::components(name, width).map(|name| (name, storage)));
    }
    Ok(numbers)
}

/// For a type such as `<f4`.
fn storage(kind: &str) -> Parsed<Storage> {
    let scalar = match kind.as_bytes() {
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
