//! Words, lines and numbers from files that mix text with binary data.

use super::input::{Parsed, quoted};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

/// How a number is stored. Integers give their size in bytes, up to eight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Half,
    Float,
    Double,
}

impl Scalar {
    /// By any of its names in PLY and VTK.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let name = name.trim_start_matches("vtktype");
        let (name, integer): (_, fn(_) -> _) = match name.strip_prefix('u') {
            Some(rest) => (rest.trim_start_matches("nsigned_"), Self::Unsigned),
            None => (name, Self::Signed),
        };
        Some(match name {
            "char" | "signed_char" | "int8" => integer(1),
            "short" | "int16" => integer(2),
            "int" | "int32" | "vtkidtype" => integer(4),
            "long" | "int64" => integer(8),
            "float" | "float32" => Self::Float,
            "double" | "float64" => Self::Double,
            _ => return None,
        })
    }

    pub fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::Half => 2,
            Self::Float => 4,
            Self::Double => 8,
        }
    }
}

pub(super) struct Scanner<'a> {
    bytes: &'a [u8],
    at: usize,
    pub encoding: Encoding,
}

impl<'a> Scanner<'a> {
    pub fn new(bytes: &'a [u8], encoding: Encoding) -> Self {
        Self { bytes, at: 0, encoding }
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    /// `message`, led by the place of what was read last.
    pub fn fault(&self, message: impl std::fmt::Display) -> String {
        if self.encoding == Encoding::Text {
            let before = self.bytes[..self.at].trim_ascii_end();
            let line = 1 + before.iter().filter(|&&byte| byte == b'\n').count();
            format!("line {line}: {message}")
        } else {
            format!("byte {}: {message}", self.at)
        }
    }

    fn cut_short(&self) -> String {
        self.fault("the file ends before its data does; it was cut short, so export it again")
    }

    pub fn take(&mut self, count: usize) -> Parsed<&'a [u8]> {
        let taken = self.rest().get(..count).ok_or_else(|| self.cut_short())?;
        self.at += count;
        Ok(taken)
    }

    /// The words up to the next line end, which is consumed.
    pub fn line(&mut self) -> Parsed<Vec<&'a str>> {
        let rest = self.rest();
        let end = rest.iter().position(|byte| b"\r\n".contains(byte));
        let line = self.take(end.unwrap_or(rest.len().max(1)))?;
        self.at += if self.rest().starts_with(b"\r\n") { 2 } else { end.map_or(0, |_| 1) };
        let words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        Ok(words.take(64).map(|word| str::from_utf8(word).unwrap_or("?")).collect())
    }

    /// Whether anything other than white space follows. The white space is consumed.
    pub fn has_more(&mut self) -> bool {
        self.at = self.bytes.len() - self.rest().trim_ascii_start().len();
        self.at < self.bytes.len()
    }

    /// A count from a header.
    pub fn count(&self, word: &str) -> Parsed<usize> {
        let fault = |_| self.fault(format_args!("{} is not a count", quoted(word)));
        word.parse().map_err(fault)
    }

    /// Refuses a claim of more numbers than the rest of the file could hold.
    pub fn expect(&self, count: usize, scalar: Scalar) -> Parsed<()> {
        let size = if self.encoding == Encoding::Text { 1 } else { scalar.size() };
        if count.saturating_mul(size) > self.rest().len() {
            return Err(self.cut_short());
        }
        Ok(())
    }

    pub fn number(&mut self, scalar: Scalar) -> Parsed<f64> {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = match self.encoding {
            Encoding::Text => return self.written_number(),
            Encoding::BigEndian => self.take(scalar.size())?.iter().fold(0, append),
            Encoding::LittleEndian => self.take(scalar.size())?.iter().rfold(0, append),
        };
        let unused = 64 - 8 * scalar.size();
        Ok(match scalar {
            Scalar::Signed(_) => ((bits << unused) as i64 >> unused) as f64,
            Scalar::Unsigned(_) => bits as f64,
            Scalar::Half => half(bits as u16),
            Scalar::Float => f32::from_bits(bits as u32).into(),
            Scalar::Double => f64::from_bits(bits),
        })
    }

    /// A number that must be a count or an index.
    pub fn whole(&mut self, scalar: Scalar) -> Parsed<usize> {
        match self.number(scalar)? {
            value if value as u32 as f64 == value => Ok(value as usize),
            value => Err(self.fault(format_args!("{value} is not a count or an index"))),
        }
    }

    fn written_number(&mut self) -> Parsed<f64> {
        self.has_more();
        let length = self.rest().iter().position(u8::is_ascii_whitespace);
        let word = self.take(length.unwrap_or(self.rest().len().max(1)))?;
        let value = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        value.ok_or_else(|| {
            let word = quoted(word);
            self.fault(format_args!("{word} is not a number; write numbers as in -1.25"))
        })
    }
}

/// An IEEE 754 number of 16 bits: a sign, five bits of exponent and ten of fraction.
fn half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff) / 1024.0;
    let size = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2_f64.powi(-14),
        0x1f if fraction == 0.0 => f64::INFINITY,
        0x1f => f64::NAN,
        exponent => (1.0 + fraction) * 2_f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -size } else { size }
}
