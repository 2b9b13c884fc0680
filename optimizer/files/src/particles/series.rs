//! Which of a folder's files are a game's frames, and when each was written. It goes by names alone.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use spillway_core::{Diagnostic, Error, Result};

use crate::input::{listed, quoted};

/// The extensions of what is often saved beside frames, under the same numbers.
const OTHER_FILES: &str = "png jpg jpeg gif webp bmp tga tif tiff exr svg pdf mp4 mov avi mkv webm \
                           json toml spw log md mtl meta import pvd series tmp bak";
/// Counters are usually padded to this many digits or more, and times seldom have as many decimals.
const COUNTER_DIGITS: usize = 4;

/// What the number in a frame's name is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Numbering {
    /// A count of frames, as in `water_0012.csv`.
    Frames,
    /// A time in seconds, as in `water_0.20.csv`.
    Seconds,
}

/// The frames among a list of names.
#[derive(Clone, Debug)]
pub struct FrameFiles {
    /// The series that were taken, such as `water_*.csv`.
    pub series: Vec<String>,
    pub numbering: Numbering,
    /// In rising order.
    pub frames: Vec<NumberedFiles>,
    pub warnings: Vec<Diagnostic>,
}

/// The files that make up one frame: one from each series that has it.
#[derive(Clone, Debug, Serialize)]
pub struct NumberedFiles {
    pub number: f64,
    /// Indices into the list of names.
    pub files: Vec<usize>,
}

/// A file's name, cut around its last number.
#[derive(Clone, Copy)]
struct Name<'a> {
    index: usize,
    whole: &'a str,
    before: &'a str,
    number: &'a str,
    after: &'a str,
    extension: &'a str,
}

/// Whether a file of this name may hold particles.
pub fn may_be_frame(name: &str) -> bool {
    let extension = name.rsplit('.').next().unwrap_or(name);
    !name.starts_with('.')
        && !OTHER_FILES.split_whitespace().any(|other| other.eq_ignore_ascii_case(extension))
}

/// The frames of the `wanted` series, or of the only one if none is named. Unless `numbering` is given,
/// decimals are times and whole numbers count frames.
pub fn find_frames(names: &[String], wanted: &[String], numbering: Option<Numbering>) -> Result<FrameFiles> {
    let (mut warnings, names) = (Vec::new(), names.iter().enumerate().filter(|(_, name)| may_be_frame(name)));
    let mut names: Vec<_> = names.filter_map(|(index, name)| Name::new(index, name)).collect();
    // Of one frame in several formats, the first is read. An OBJ beside others is likely their surface.
    names.sort_by_key(|name| (name.is_obj(), name.whole));
    let all = grouped(names).into_iter().flat_map(|series| numbered(series, numbering)).collect();
    let chosen =
        if wanted.is_empty() { only_series(all, &mut warnings)? } else { named_series(all, wanted)? };

    let numbering = chosen[0].numbering;
    if chosen.iter().any(|series| series.numbering != numbering) {
        let message = "some of these series are named by time and others by frame number; take one kind";
        return Err(Error::input(message).coded("mixed_numbering"));
    }
    // The bits of numbers that are not negative sort as the numbers do.
    let mut frames = BTreeMap::<u64, Vec<usize>>::new();
    for series in &chosen {
        let mut seen = BTreeSet::new();
        for name in &series.names {
            let number =
                name.number.replace(',', ".").parse::<f64>().ok().filter(|number| number.is_finite());
            if let Some(bits) = number.map(f64::to_bits).filter(|&bits| seen.insert(bits)) {
                frames.entry(bits).or_default().push(name.index);
            }
        }
        if series.is_guessed {
            let message = format!(
                "the digits after the point in {} are taken as its frame number; set --numbering to `frames` or `seconds`",
                quoted(series.names[0].whole)
            );
            warnings.push(Diagnostic::new("numbering_guessed", message));
        }
    }
    let frames =
        frames.into_iter().map(|(bits, files)| NumberedFiles { number: f64::from_bits(bits), files });
    Ok(FrameFiles { series: patterns(&chosen), numbering, frames: frames.collect(), warnings })
}

/// Files whose names differ only in their number and their format.
struct Series<'a> {
    /// At least one.
    names: Vec<Name<'a>>,
    numbering: Numbering,
    /// Whether decimals were taken for frame numbers without the user saying so.
    is_guessed: bool,
}

fn grouped(names: Vec<Name>) -> Vec<Vec<Name>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    names.into_iter().for_each(|name| groups.entry((name.before, name.after)).or_default().push(name));
    groups.into_values().collect()
}

/// Decides what the numbers in a group are. In `take2.0012.bgeo` only the last digits are the number,
/// so a group may turn out to be several series.
fn numbered(names: Vec<Name>, given: Option<Numbering>) -> Vec<Series> {
    let has_decimals = names.iter().any(|name| !is_digits(name.number));
    let numbering = given.unwrap_or(if has_decimals && !are_counted(&names) {
        Numbering::Seconds
    } else {
        Numbering::Frames
    });
    let groups = match numbering {
        Numbering::Seconds => vec![names],
        Numbering::Frames => grouped(names.into_iter().map(Name::with_last_digits).collect()),
    };
    let is_guessed = has_decimals && given.is_none() && numbering == Numbering::Frames;
    groups.into_iter().map(|names| Series { names, numbering, is_guessed }).collect()
}

/// Whether numbers such as `2.0012` are more likely the end of a name and a counter than times.
fn are_counted(names: &[Name]) -> bool {
    let parts = names.iter().map(|name| name.number.split_once('.').filter(|parts| is_digits(parts.1)));
    let Some(parts) = parts.collect::<Option<Vec<_>>>() else { return false };
    let counters: BTreeSet<u64> = parts.iter().filter_map(|parts| parts.1.parse().ok()).collect();
    let (Some(first), Some(last)) = (counters.first(), counters.last()) else { return false };
    let never_rises =
        parts.iter().all(|other| other.0 == parts[0].0) && !parts[0].0.trim_start_matches('0').is_empty();
    let is_unbroken = last - first == counters.len() as u64 - 1
        && parts.iter().all(|parts| parts.1.len() >= COUNTER_DIGITS);
    counters.len() > 1 && (never_rises || is_unbroken)
}

fn only_series<'a>(all: Vec<Series<'a>>, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Series<'a>>> {
    // A lone file is no rival to a series, and OBJ files are none to other particle files.
    let rank = |series: &Series| {
        (series.names.iter().any(|name| name.number != series.names[0].number), !series.names[0].is_obj())
    };
    let Some(best) = all.iter().map(rank).max() else {
        let message = "no file here is a numbered frame; name the files as in frame_12.csv";
        return Err(Error::input(message).coded("no_frames"));
    };
    let (chosen, mut skipped): (Vec<_>, Vec<_>) = all.into_iter().partition(|series| rank(series) == best);
    if let [first, _, ..] = &patterns(&chosen)[..] {
        let message = format!(
            "there are several series of frames: {}. Choose one with --series '{first}', or repeat that to join them. \
             A frame's number must be the last in its name",
            listed(patterns(&chosen))
        );
        return Err(Error::input(message).coded("several_series").with("series", patterns(&chosen)));
    }
    skipped.retain(|series| !series.names[0].is_obj());
    if !skipped.is_empty() {
        let files = listed(skipped.iter().map(|series| series.names[0].whole));
        let message =
            format!("only {} is read, and not {files}; --series chooses", listed(patterns(&chosen)));
        warnings.push(Diagnostic::new("frames_skipped", message).with("series", patterns(&skipped)));
    }
    Ok(chosen)
}

/// Each of `wanted` is a series' pattern with or without its extension, or just the words before the number.
fn named_series<'a>(mut all: Vec<Series<'a>>, wanted: &[String]) -> Result<Vec<Series<'a>>> {
    let matches = |name: &Name, wanted: &str| {
        let words = |text: &str| text.trim_end_matches(['_', '-', '.', ' ', '*']).to_owned();
        let pattern = name.pattern();
        wanted == pattern
            || pattern.strip_suffix(name.extension) == Some(wanted)
            || words(wanted) == words(name.before)
    };
    let has = |wanted: &str| all.iter().flat_map(|series| &series.names).any(|name| matches(name, wanted));
    if let Some(missing) = wanted.iter().find(|wanted| !has(wanted)) {
        let present = if all.is_empty() { "none".into() } else { listed(patterns(&all)) };
        let message = format!("there is no series {}; the series here are {present}", quoted(missing));
        return Err(Error::input(message).coded("unknown_series").with("series", patterns(&all)));
    }
    all.iter_mut()
        .for_each(|series| series.names.retain(|name| wanted.iter().any(|wanted| matches(name, wanted))));
    all.retain(|series| !series.names.is_empty());
    Ok(all)
}

fn patterns(series: &[Series]) -> Vec<String> {
    series.iter().map(|series| series.names[0].pattern()).collect()
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

impl<'a> Name<'a> {
    /// `None` if it has no number.
    fn new(index: usize, whole: &'a str) -> Option<Self> {
        // The 5 of `.h5` is not a frame's number, but `dump.500` and `dump.step500` end with one.
        let is_extension = |text: &str| {
            text.starts_with(char::is_alphabetic)
                && (text.len() <= 3 || !text.contains(|c: char| c.is_ascii_digit()))
        };
        let mut stem = whole;
        while let Some((rest, _)) = stem.rsplit_once('.').filter(|(_, extension)| is_extension(extension)) {
            stem = rest;
        }
        let end = stem.rfind(|letter: char| letter.is_ascii_digit())? + 1;
        let digits_before =
            |end: usize| stem[..end].trim_end_matches(|letter: char| letter.is_ascii_digit()).len();
        // The number grows leftward over an exponent and a decimal mark, where digits lie before them.
        let mut start = digits_before(end);
        for marks in [&["e-", "e+", "E-", "E+"][..], &[".", ","]] {
            let rest = marks.iter().find_map(|mark| stem[..start].strip_suffix(mark));
            if let Some(rest) = rest.filter(|rest| digits_before(rest.len()) < rest.len()) {
                start = digits_before(rest.len());
            }
        }
        let (before, number, after) = (&stem[..start], &stem[start..end], &stem[end..]);
        Some(Self { index, whole, before, number, after, extension: &whole[stem.len()..] })
    }

    fn with_last_digits(self) -> Self {
        let rest = self.number.trim_end_matches(|letter: char| letter.is_ascii_digit()).len();
        Self { before: &self.whole[..self.before.len() + rest], number: &self.number[rest..], ..self }
    }

    fn pattern(&self) -> String {
        format!("{}*{}{}", self.before, self.after, self.extension)
    }

    fn is_obj(&self) -> bool {
        self.extension.to_ascii_lowercase().starts_with(".obj")
    }
}
