//! Keeps a long window's records in memory while there is room, and in a temporary file beyond.

use std::{
    borrow::Cow,
    env,
    fs::File,
    io::{self, Read, Seek, SeekFrom, Write},
    mem,
    sync::{Arc, Mutex, PoisonError},
};

use bytemuck::{CheckedBitPattern, NoUninit, checked::pod_read_unaligned};
use spillway_core::{Error, Result};
use spillway_solver::{LocalStep, LocalSteps};

/// A record whose size is nearly all in arrays of plain data.
pub(crate) trait Bulky: Clone {
    /// Hands over the same arrays in the same order, whether they are full or not.
    fn arrays(&mut self, porter: &mut Porter);

    /// The bytes in its arrays, once they are trimmed.
    fn weigh(&mut self) -> usize {
        let mut bytes = 0;
        self.arrays(&mut Porter::Weigh(&mut bytes));
        bytes
    }
}

/// What is done to each array of a record.
pub(crate) enum Porter<'a> {
    /// Trims it, and adds its size.
    Weigh(&'a mut usize),
    /// Empties it into these bytes.
    Pack(&'a mut Vec<u8>),
    Unpack(&'a [u8]),
}

impl Porter<'_> {
    pub fn carry<T: NoUninit + CheckedBitPattern>(&mut self, array: &mut Vec<T>) {
        match self {
            Self::Weigh(bytes) => {
                array.shrink_to_fit();
                **bytes += size_of_val(&array[..]);
            }
            Self::Pack(bytes) => {
                bytes.extend(array.len().to_ne_bytes());
                bytes.extend_from_slice(bytemuck::cast_slice(&mem::take(array)));
            }
            Self::Unpack(bytes) => {
                let (count, rest) = bytes.split_at(size_of::<usize>());
                let (items, rest) = rest.split_at(pod_read_unaligned::<usize>(count) * size_of::<T>());
                *array = items.chunks_exact(size_of::<T>()).map(pod_read_unaligned).collect();
                *bytes = rest;
            }
        }
    }
}

pub(crate) struct Shelf {
    room: usize,
    held: usize,
    /// It has no name, so it goes with the last record in it, even if the process is killed.
    file: Option<Arc<Mutex<File>>>,
    /// After this, all stays in memory: a bake over its budget is better than none.
    failure: Option<io::Error>,
}

/// A record, wherever it is.
#[derive(Clone, Debug)]
pub(crate) struct Shelved<T> {
    /// With its arrays empty, if they are filed.
    record: T,
    filed: Option<Filed>,
}

#[derive(Clone, Debug)]
struct Filed {
    file: Arc<Mutex<File>>,
    offset: u64,
    len: usize,
}

impl Shelf {
    /// `room` is in bytes of memory.
    pub fn new(room: usize) -> Self {
        Self { room, held: 0, file: None, failure: None }
    }

    pub fn room(&self) -> usize {
        self.room
    }

    /// The bytes that stayed in memory.
    pub fn held(&self) -> usize {
        self.held
    }

    /// Why more is held than there is room for.
    pub fn warning(&self) -> Option<String> {
        self.failure.as_ref().map(|error| {
            format!(
                "the window's recording is kept in memory, beyond --memory, since {} cannot take it ({}); set TMPDIR (TMP on Windows) to a folder with room",
                env::temp_dir().display(),
                error.kind()
            )
        })
    }

    pub fn put<T: Bulky>(&mut self, mut record: T) -> Shelved<T> {
        let weight = record.weigh();
        if self.held + weight > self.room && self.failure.is_none() {
            let mut bytes = Vec::new();
            record.arrays(&mut Porter::Pack(&mut bytes));
            match self.append(&bytes) {
                Ok(filed) => return Shelved { record, filed: Some(filed) },
                Err(error) => self.failure = Some(error),
            }
            record.arrays(&mut Porter::Unpack(&bytes));
        }
        self.held += weight;
        Shelved { record, filed: None }
    }

    /// `change` must leave the record's size as it is.
    pub fn change<T: Bulky>(&mut self, shelved: &mut Shelved<T>, change: impl FnOnce(&mut T)) -> Result<()> {
        if shelved.filed.is_none() {
            change(&mut shelved.record);
        } else {
            let mut record = shelved.get()?.into_owned();
            change(&mut record);
            *shelved = self.put(record);
        }
        Ok(())
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<Filed> {
        let file = match &self.file {
            Some(file) => file,
            None => self.file.insert(Arc::new(Mutex::new(tempfile::tempfile()?))),
        };
        let mut open = file.lock().unwrap_or_else(PoisonError::into_inner);
        let offset = open.seek(SeekFrom::End(0))?;
        open.write_all(bytes)?;
        Ok(Filed { file: file.clone(), offset, len: bytes.len() })
    }
}

impl<T: Bulky> Shelved<T> {
    pub fn get(&self) -> Result<Cow<'_, T>> {
        let Some(filed) = &self.filed else {
            return Ok(Cow::Borrowed(&self.record));
        };
        let bytes = filed.read().map_err(|error| {
            Error::other(format_args!(
                "cannot read the window's recording back from {}: {error}; raise --memory, or set TMPDIR (TMP on Windows) to another disk",
                env::temp_dir().display()
            ))
        })?;
        let mut record = self.record.clone();
        record.arrays(&mut Porter::Unpack(&bytes));
        Ok(Cow::Owned(record))
    }
}

impl Filed {
    fn read(&self) -> io::Result<Vec<u8>> {
        let (mut file, mut bytes) =
            (self.file.lock().unwrap_or_else(PoisonError::into_inner), vec![0; self.len]);
        file.seek(SeekFrom::Start(self.offset))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

#[derive(Debug)]
pub(crate) struct ShelvedSteps(pub Vec<Shelved<LocalStep>>);

impl LocalSteps for ShelvedSteps {
    fn get(&self, index: usize) -> Result<Cow<'_, LocalStep>> {
        self.0[index].get()
    }
}

impl Bulky for LocalStep {
    fn arrays(&mut self, porter: &mut Porter) {
        porter.carry(&mut self.sources);
        porter.carry(&mut self.entering);
        self.driven.iter_mut().for_each(|stage| porter.carry(stage));
        self.goals.iter_mut().for_each(|goal| porter.carry(&mut goal.entries));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Debug, PartialEq)]
    struct Record(&'static str, Vec<u8>, Vec<glam::Vec4>);

    impl Bulky for Record {
        fn arrays(&mut self, porter: &mut Porter) {
            porter.carry(&mut self.1);
            porter.carry(&mut self.2);
        }
    }

    #[test]
    fn records_come_back_whole_and_only_those_that_fit_are_held() {
        let record = |size: u8| Record("label", vec![size; size.into()], vec![glam::Vec4::X; size.into()]);
        let (sizes, mut shelf) = ([3, 0, 9, 1, 7], Shelf::new(4 * 17));
        let mut shelved = sizes.map(|size| shelf.put(record(size)));
        assert_eq!(shelved.each_ref().map(|shelved| shelved.record.1.capacity()), [3, 0, 0, 1, 0]);

        for shelved in &mut shelved {
            shelf.change(shelved, |record| record.1.fill(42)).unwrap();
        }
        assert_eq!((shelf.held(), shelf.warning()), (4 * 17, None));
        drop(shelf);
        for (shelved, size) in shelved.iter().zip(sizes).rev() {
            assert_eq!(*shelved.get().unwrap(), Record("label", vec![42; size.into()], record(size).2));
        }
    }
}
