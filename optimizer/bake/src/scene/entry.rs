//! Checks a scene's values, so that every failure points at its key.

use std::{fmt::Display, ops::RangeInclusive};

use serde::Serialize;
use spillway_core::{
    Error, Result,
    limits::{MAX_MAGNITUDE, MIN_POSITIVE},
};

use super::{Place, Segment, Source};

/// The entry for one field of an entry's value. The field's name is its key.
macro_rules! get {
    ($entry:ident . $field:ident) => {
        $entry.field(stringify!($field), &$entry.value.$field)
    };
}
pub(crate) use get;

/// Where a value stands in its scene.
#[derive(Clone)]
pub(crate) struct Key<'a> {
    pub source: &'a dyn Source,
    pub dimension: usize,
    path: Vec<Segment>,
}

/// A value and its key.
pub(crate) struct Entry<'a, T> {
    pub key: Key<'a>,
    pub value: &'a T,
}

impl<'a> Key<'a> {
    pub fn root(source: &'a dyn Source, dimension: usize) -> Self {
        Self { source, dimension, path: Vec::new() }
    }

    pub fn name(&self) -> &str {
        let name = self.path.iter().rev().find_map(|segment| match segment {
            Segment::Key(name) => Some(name.as_str()),
            Segment::Index(_) => None,
        });
        name.unwrap_or("scene")
    }

    pub fn place(&self) -> Place {
        self.source.place(&self.path)
    }

    /// `complaint` continues a sentence that starts with the key.
    pub fn error(&self, complaint: impl Display) -> Error {
        self.place()
            .error(format_args!("`{}` {complaint}", self.name()))
            .coded("bad_value")
            .with("key", self.name())
    }

    fn child(&self, segment: Segment) -> Self {
        Self { path: self.path.iter().cloned().chain([segment]).collect(), ..*self }
    }
}

impl<'a, T> Entry<'a, T> {
    pub fn field<U>(&self, name: &str, value: &'a U) -> Entry<'a, U> {
        Entry { key: self.key.child(Segment::Key(name.trim_start_matches("r#").into())), value }
    }

    /// Another value under the same key, such as a group of keys that several tables share.
    pub fn with<U>(&self, value: &'a U) -> Entry<'a, U> {
        Entry { key: self.key.clone(), value }
    }

    pub fn place(&self) -> Place {
        self.key.place()
    }

    pub fn error(&self, complaint: impl Display) -> Error {
        self.key.error(complaint)
    }

    /// Requires just one of `choices`, which come from [`Entry::choice`].
    pub fn one_of(&self, choices: impl IntoIterator<Item = (Key<'a>, bool)>) -> Result<()> {
        let choices: Vec<_> = choices.into_iter().collect();
        let mut given = choices.iter().filter(|choice| choice.1).map(|choice| &choice.0);
        match (given.next(), given.next()) {
            (Some(_), None) => Ok(()),
            (Some(first), Some(second)) => {
                Err(second.error(format_args!("cannot go with `{}`; keep one of them", first.name())))
            }
            (None, _) => {
                let names: Vec<_> = choices.iter().map(|choice| format!("`{}`", choice.0.name())).collect();
                Err(self.error(format_args!("needs one of {}", names.join(", "))))
            }
        }
    }
}

impl<'a, T> Entry<'a, Option<T>> {
    pub fn given(&self) -> Option<Entry<'a, T>> {
        self.value.as_ref().map(|value| self.with(value))
    }

    /// Checks the value if it is there.
    pub fn maybe<U>(&self, check: impl FnOnce(&Entry<'a, T>) -> Result<U>) -> Result<Option<U>> {
        self.given().as_ref().map(check).transpose()
    }

    /// The key, and whether it is given.
    pub fn choice(&self) -> (Key<'a>, bool) {
        (self.key.clone(), self.value.is_some())
    }

    /// Refuses a value, which has no meaning beside `other`.
    pub fn refuse(&self, other: &str) -> Result<()> {
        match self.value {
            Some(_) => Err(self.error(format_args!("has no effect with {other}; remove it"))),
            None => Ok(()),
        }
    }
}

impl<'a, T> Entry<'a, Vec<T>> {
    pub fn items(&self) -> impl Iterator<Item = Entry<'a, T>> {
        let item = |(index, value)| Entry { key: self.key.child(Segment::Index(index)), value };
        self.value.iter().enumerate().map(item)
    }

    pub fn each<U>(&self, mut check: impl FnMut(&Entry<'a, T>) -> Result<U>) -> Result<Vec<U>> {
        self.items().map(|item| check(&item)).collect()
    }
}

impl Entry<'_, f64> {
    pub fn number(&self) -> Result<f64> {
        finite(*self.value, &self.key)
    }

    pub fn positive(&self) -> Result<f64> {
        if self.number()? < MIN_POSITIVE {
            return Err(self.error(format_args!("must be greater than zero (at least {MIN_POSITIVE:e})")));
        }
        Ok(*self.value)
    }
}

impl<T: Copy + Display + PartialOrd + Serialize> Entry<'_, T> {
    pub fn within(&self, range: RangeInclusive<T>) -> Result<T> {
        if !range.contains(self.value) {
            let (least, most) = range.into_inner();
            return Err(self
                .error(format_args!("must be from {least} to {most}, not {}", self.value))
                .coded("out_of_range")
                .with("least", least)
                .with("most", most));
        }
        Ok(*self.value)
    }
}

impl<T: Copy + Display + PartialOrd + Serialize> Entry<'_, Option<T>> {
    pub fn within_or(&self, range: RangeInclusive<T>, usual: T) -> Result<T> {
        Ok(self.maybe(|entry| entry.within(range))?.unwrap_or(usual))
    }
}

pub(super) fn finite(number: f64, key: &Key) -> Result<f64> {
    if number.abs() <= MAX_MAGNITUDE {
        return Ok(number);
    }
    Err(key.error(format_args!("must be a finite number between -{MAX_MAGNITUDE:e} and {MAX_MAGNITUDE:e}")))
}
