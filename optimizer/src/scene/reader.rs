//! Typed access to a parsed scene file, where every failure points at its line.

use std::{
    fmt::Display,
    ops::{Range, RangeInclusive},
    path::{Path, PathBuf},
};

use glam::{DQuat, DVec3, EulerRot};
use spillway_core::{
    Error, Result,
    geometry::Bounds,
    limits::{MAX_MAGNITUDE, MIN_POSITIVE},
};
use spillway_files as files;
use toml::{Spanned, de::DeValue};

use super::keys::{Keys, Kind};

/// Where something was written, for messages that come long after parsing.
#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    /// `file:line:column`
    location: String,
    quote: String,
}

impl Place {
    pub(super) fn new(path: &Path, text: &str, span: Range<usize>) -> Self {
        let before = text.get(..span.start).unwrap_or(text);
        let line_start = before.rfind('\n').map_or(0, |end| end + 1);
        let (line, column) = (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1);
        let source: String = text[line_start..].lines().next().unwrap_or("").chars().take(160).collect();
        Self {
            location: format!("{}:{line}:{column}", path.display()),
            quote: format!("{line:>5} | {source}"),
        }
    }

    pub fn error(&self, message: impl Display) -> Error {
        Error::input(format_args!("{}\n{}", self.note(message), self.quote))
    }

    /// What a path from Windows, a web page or a word processor may have put on this line.
    pub(super) fn typing_hint(&self) -> &'static str {
        let line = self.quote.split('#').next().unwrap_or_default();
        if line.contains(['“', '”', '‘', '’']) {
            "; replace the curly quotes with straight ones"
        } else if line.contains(|letter: char| letter.is_whitespace() && !letter.is_ascii()) {
            "; this line has a no-break or wide space, so type its spaces again"
        } else if line.contains('\\') && line.contains('"') {
            "; put a path with backslashes in 'single quotes', or use forward slashes"
        } else {
            ""
        }
    }

    pub fn note(&self, message: impl Display) -> String {
        format!("{}: {message}", self.location)
    }
}

pub(super) struct Source<'a> {
    pub path: &'a Path,
    pub text: &'a str,
    pub dimension: usize,
}

/// A value and the key that it stands under.
#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    pub source: &'a Source<'a>,
    pub key: &'a str,
    pub raw: &'a Spanned<DeValue<'a>>,
}

impl<'a> Value<'a> {
    pub fn place(self) -> Place {
        Place::new(self.source.path, self.source.text, self.raw.span())
    }

    /// `complaint` continues a sentence that starts with the key.
    pub fn error(self, complaint: impl Display) -> Error {
        self.place().error(format_args!("`{}` {complaint}", self.key))
    }

    pub fn get(self, key: &'a str) -> Option<Self> {
        self.raw.get_ref().get(key).map(|raw| Self { key, raw, ..self })
    }

    pub fn need(self, key: &'a str) -> Result<Self> {
        self.get(key).ok_or_else(|| self.error(format_args!("needs `{key}`")))
    }

    /// Reads `key` if it is there.
    pub fn maybe<T>(self, key: &'a str, read: impl FnOnce(Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    /// The items of the list under `key`, if any.
    pub fn each(self, key: &'a str) -> impl Iterator<Item = Self> {
        self.get(key).into_iter().flat_map(Self::items)
    }

    fn items(self) -> impl Iterator<Item = Self> {
        self.raw.get_ref().as_array().into_iter().flatten().map(move |raw| Self { raw, ..self })
    }

    /// The items of a list, or the values of a table.
    pub fn children(self) -> impl Iterator<Item = Self> {
        let entries = self.raw.get_ref().as_table().into_iter().flatten();
        self.items().chain(entries.map(move |(key, raw)| Self { key: key.get_ref(), raw, ..self }))
    }

    pub fn is_list(self) -> bool {
        self.raw.get_ref().is_array()
    }

    pub fn number(self) -> Result<f64> {
        let number = match self.raw.get_ref() {
            DeValue::Integer(integer) => {
                i64::from_str_radix(integer.as_str(), integer.radix()).ok().map(|value| value as f64)
            }
            DeValue::Float(float) => float.as_str().parse().ok(),
            DeValue::String(_) => return Err(self.error("must be a number, without quotes")),
            _ => return Err(self.error("must be a number")),
        };
        let too_large = || {
            self.error(format_args!(
                "must be a finite number between -{MAX_MAGNITUDE:e} and {MAX_MAGNITUDE:e}"
            ))
        };
        number.filter(|number: &f64| number.abs() <= MAX_MAGNITUDE).ok_or_else(too_large)
    }

    pub fn positive(self) -> Result<f64> {
        let number = self.number()?;
        if number < MIN_POSITIVE {
            return Err(self.error(format_args!("must be greater than zero (at least {MIN_POSITIVE:e})")));
        }
        Ok(number)
    }

    pub fn within(self, range: RangeInclusive<f64>) -> Result<f64> {
        let number = self.number()?;
        if !range.contains(&number) {
            return Err(self.error(format_args!(
                "must be from {} to {}, not {number}",
                range.start(),
                range.end()
            )));
        }
        Ok(number)
    }

    pub fn count(self, range: RangeInclusive<usize>) -> Result<usize> {
        let number = self.within(*range.start() as f64..=*range.end() as f64)?;
        if number.fract() != 0.0 {
            return Err(self.error("must be a whole number"));
        }
        Ok(number as usize)
    }

    pub fn flag(self) -> Result<bool> {
        self.raw.get_ref().as_bool().ok_or_else(|| self.error("must be true or false"))
    }

    pub fn text(self) -> Result<&'a str> {
        self.raw.get_ref().as_str().ok_or_else(|| self.error("must be text in quotes"))
    }

    pub fn word<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.text()?;
        let choice = choices.iter().find(|choice| choice.0 == word).map(|choice| choice.1);
        choice.ok_or_else(|| {
            self.error(format_args!(
                "cannot be \"{word}\"; {}",
                suggestion(word, choices.iter().map(|choice| choice.0))
            ))
        })
    }

    pub fn path(self) -> Result<PathBuf> {
        // In "art\bowl.obj", TOML reads a backspace.
        let escapes =
            [('\x08', r"\b"), ('\x1b', r"\e"), ('\x0c', r"\f"), ('\n', r"\n"), ('\r', r"\r"), ('\t', r"\t")];
        let typed =
            escapes.iter().fold(self.text()?.to_owned(), |text, &(read, typed)| text.replace(read, typed));
        Ok(files::resolve(self.source.path.parent().unwrap_or(Path::new("")), &typed))
    }

    pub fn numbers(self) -> Result<Vec<f64>> {
        if !self.is_list() {
            return Err(self.error("must be a list of numbers in square brackets"));
        }
        self.items().map(Self::number).collect()
    }

    /// With z = 0 in 2D.
    pub fn vector(self) -> Result<DVec3> {
        match (self.source.dimension, &self.numbers()?[..]) {
            (2, &[x, y]) => Ok(DVec3::new(x, y, 0.0)),
            (3, &[x, y, z]) => Ok(DVec3::new(x, y, z)),
            (dimension, numbers) => Err(self.error(format_args!(
                "has {} numbers, but `gravity` has {dimension}: every vector in a scene needs the same count",
                numbers.len()
            ))),
        }
    }

    /// One positive factor, or one per axis.
    pub fn factors(self) -> Result<DVec3> {
        let mut factors = if self.is_list() { self.vector()? } else { DVec3::splat(self.number()?) };
        if self.source.dimension == 2 {
            factors.z = factors.x;
        }
        if factors.min_element() < MIN_POSITIVE {
            return Err(self.error("must be greater than zero"));
        }
        Ok(factors)
    }

    /// The `min` and `max` of this table.
    pub fn corners(self) -> Result<Bounds> {
        let (min, max) = (self.need("min")?.vector()?, self.need("max")?.vector()?);
        match (0..self.source.dimension).find(|&axis| max[axis] - min[axis] < MIN_POSITIVE) {
            Some(axis) => Err(self
                .need("max")?
                .error(format_args!("must be greater than `min` along {}", ["x", "y", "z"][axis]))),
            None => Ok(Bounds { min, max }),
        }
    }

    /// Axis times angle in radians, so that a turn about one axis may exceed a half.
    pub fn rotation(self) -> Result<DVec3> {
        if self.source.dimension == 2 {
            return Ok(DVec3::Z * self.number()?.to_radians());
        }
        if let Some(axis) = self.get("axis") {
            let direction = axis.vector()?.try_normalize().ok_or_else(|| axis.error("must not be zero"))?;
            return Ok(direction * self.need("degrees")?.number()?.to_radians());
        }
        if !self.is_list() {
            return Err(self.error("in 3D is [x, y, z] in degrees, or { axis = [0, 1, 0], degrees = 30 }"));
        }
        let angles = self.vector()?.map(f64::to_radians);
        let about_one_axis = angles.cmpne(DVec3::ZERO).bitmask().count_ones() <= 1;
        Ok(if about_one_axis {
            angles
        } else {
            DQuat::from_euler(EulerRot::ZYX, angles.z, angles.y, angles.x).to_scaled_axis()
        })
    }

    /// The `rotate` of this table.
    pub fn turn(self) -> Result<DQuat> {
        Ok(self.maybe("rotate", Self::rotation)?.map_or(DQuat::IDENTITY, DQuat::from_scaled_axis))
    }

    /// The one of `keys` that this table has.
    pub fn one_of(self, keys: &[&'a str]) -> Result<Self> {
        let mut present = keys.iter().filter_map(|key| self.get(key));
        match (present.next(), present.next()) {
            (Some(only), None) => Ok(only),
            (Some(first), Some(second)) => {
                Err(second.error(format_args!("cannot go with `{}`; keep one of them", first.key)))
            }
            (None, _) => Err(self.error(format_args!("needs one of {}", listed(keys.iter().copied())))),
        }
    }

    /// Refuses `keys`, which have no meaning beside `other`.
    pub fn refuse(self, keys: &[&'a str], other: &str) -> Result<()> {
        match keys.iter().find_map(|key| self.get(key)) {
            Some(stray) => Err(stray.error(format_args!("has no effect with {other}; remove it"))),
            None => Ok(()),
        }
    }

    /// Checks the nesting and the spelling of every key below this value.
    pub fn check_keys(self, kind: Kind) -> Result<()> {
        let is_table = self.raw.get_ref().is_table();
        match kind {
            Kind::Table(_) | Kind::Tagged(_)
                if self.is_list() && self.items().any(|item| item.raw.get_ref().is_table()) =>
            {
                Err(self.error(format_args!("appears once: write [{0}], not [[{0}]]", self.key)))
            }
            Kind::Table(_) | Kind::Tagged(_) if !is_table => {
                Err(self.error("must be a table, such as { key = value }"))
            }
            Kind::Table(keys) => self.check_table(keys, &[]),
            Kind::Tagged(variants) => self.check_table(self.need("kind")?.word(variants)?, &["kind"]),
            Kind::List(_) if !self.is_list() => {
                Err(self.error("is a list of tables: write its header in double brackets, [[like.this]]"))
            }
            Kind::List(item) => self.items().try_for_each(|value| value.check_keys(*item)),
            Kind::Either(kinds) if is_table => kinds.iter().try_for_each(|&kind| self.check_keys(kind)),
            _ => Ok(()),
        }
    }

    fn check_table(self, keys: Keys, also: &[&str]) -> Result<()> {
        let keys = || keys.iter().copied().flatten();
        for (name, raw) in self.raw.get_ref().as_table().into_iter().flatten() {
            let written: &str = name.get_ref();
            match keys().find(|key| key.name == written) {
                Some(key) => Self { key: key.name, raw, ..self }.check_keys(key.kind)?,
                None if also.contains(&written) => {}
                None => {
                    let advice = suggestion(written, keys().map(|key| key.name));
                    let place = Place::new(self.source.path, self.source.text, name.span());
                    return Err(
                        place.error(format_args!("unknown key `{written}` in `{}`; {advice}", self.key))
                    );
                }
            }
        }
        keys().filter(|key| key.required).try_for_each(|key| self.need(key.name).map(drop))
    }
}

fn suggestion<'a>(written: &str, known: impl Iterator<Item = &'a str> + Clone) -> String {
    let likeness = |name: &str| strsim::jaro_winkler(&written.to_lowercase(), name);
    match known.clone().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) if likeness(nearest) > 0.8 => format!("did you mean `{nearest}`?"),
        _ => format!("the choices are {}", listed(known)),
    }
}

fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    names.map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
}
