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
use spillway_core::{Diagnostic, Error, Result};
use spillway_solver::{LocalStep, LocalSteps};

/// A record whose size is nearly all in arrays of plain data.
pub(crate) trait Spillable: Clone {
    /// Hands over the same arrays in the same order, whether they are full or not.
    fn arrays(&mut self, visitor: &mut ArrayVisitor);

    /// The bytes in its arrays, once they are trimmed.
    fn byte_size(&mut self) -> usize {
        let mut bytes = 0;
        self.arrays(&mut ArrayVisitor::Measure(&mut bytes));
        bytes
    }
}

/// What is done to each array of a record.
pub(crate) enum ArrayVisitor<'a> {
    /// Trims it, and adds its size.
    Measure(&'a mut usize),
    /// Empties it into these bytes.
    Pack(&'a mut Vec<u8>),
    Unpack(&'a [u8]),
}

impl ArrayVisitor<'_> {
    pub fn visit<T: NoUninit + CheckedBitPattern>(&mut self, array: &mut Vec<T>) {
        match self {
            Self::Measure(bytes) => {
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

pub(crate) struct SpillStore {
    room: usize,
    held: usize,
    /// It has no name, so it goes with the last record in it, even if the process is killed.
    file: Option<Arc<Mutex<File>>>,
    /// After this, all stays in memory: a bake over its budget is better than none.
    failure: Option<io::Error>,
}

/// A record, wherever it is.
#[derive(Clone, Debug)]
pub(crate) struct Stored<T> {
    /// With its arrays empty, if they are on disk.
    record: T,
    on_disk: Option<OnDisk>,
}

#[derive(Clone, Debug)]
struct OnDisk {
    file: Arc<Mutex<File>>,
    offset: u64,
    len: usize,
}

impl SpillStore {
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
    pub fn warning(&self) -> Option<Diagnostic> {
        let (error, folder) = (self.failure.as_ref()?, env::temp_dir());
        let message = format!(
            "the window's recording is kept in memory, beyond --memory, since {} cannot take it ({}); set TMPDIR (TMP on Windows) to a folder with room",
            folder.display(),
            error.kind()
        );
        Some(Diagnostic::new("memory_exceeded", message).with("folder", folder.to_string_lossy()))
    }

    pub fn put<T: Spillable>(&mut self, mut record: T) -> Stored<T> {
        let size = record.byte_size();
        if self.held + size > self.room && self.failure.is_none() {
            let mut bytes = Vec::new();
            record.arrays(&mut ArrayVisitor::Pack(&mut bytes));
            match self.append(&bytes) {
                Ok(on_disk) => return Stored { record, on_disk: Some(on_disk) },
                Err(error) => self.failure = Some(error),
            }
            record.arrays(&mut ArrayVisitor::Unpack(&bytes));
        }
        self.held += size;
        Stored { record, on_disk: None }
    }

    /// `change` must leave the record's size as it is.
    pub fn change<T: Spillable>(
        &mut self,
        stored: &mut Stored<T>,
        change: impl FnOnce(&mut T),
    ) -> Result<()> {
        if stored.on_disk.is_none() {
            change(&mut stored.record);
        } else {
            let mut record = stored.get()?.into_owned();
            change(&mut record);
            *stored = self.put(record);
        }
        Ok(())
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<OnDisk> {
        let file = match &self.file {
            Some(file) => file,
            None => self.file.insert(Arc::new(Mutex::new(tempfile::tempfile()?))),
        };
        let mut open = file.lock().unwrap_or_else(PoisonError::into_inner);
        let offset = open.seek(SeekFrom::End(0))?;
        open.write_all(bytes)?;
        Ok(OnDisk { file: file.clone(), offset, len: bytes.len() })
    }
}

impl<T: Spillable> Stored<T> {
    pub fn get(&self) -> Result<Cow<'_, T>> {
        let Some(on_disk) = &self.on_disk else {
            return Ok(Cow::Borrowed(&self.record));
        };
        let bytes = on_disk.read().map_err(|error| {
            Error::other(format_args!(
                "cannot read the window's recording back from {}: {error}; raise --memory, or set TMPDIR (TMP on Windows) to another disk",
                env::temp_dir().display()
            )).coded("recording_lost")
        })?;
        let mut record = self.record.clone();
        record.arrays(&mut ArrayVisitor::Unpack(&bytes));
        Ok(Cow::Owned(record))
    }
}

impl OnDisk {
    fn read(&self) -> io::Result<Vec<u8>> {
        let (mut file, mut bytes) =
            (self.file.lock().unwrap_or_else(PoisonError::into_inner), vec![0; self.len]);
        file.seek(SeekFrom::Start(self.offset))?;
        file.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

#[derive(Debug)]
pub(crate) struct SpilledSteps(pub Vec<Stored<LocalStep>>);

impl LocalSteps for SpilledSteps {
    fn get(&self, index: usize) -> Result<Cow<'_, LocalStep>> {
        self.0[index].get()
    }
}

impl Spillable for LocalStep {
    fn arrays(&mut self, visitor: &mut ArrayVisitor) {
        visitor.visit(&mut self.sources);
        visitor.visit(&mut self.entering);
        self.driven.iter_mut().for_each(|stage| visitor.visit(stage));
        self.goals.iter_mut().for_each(|goal| visitor.visit(&mut goal.entries));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Debug, PartialEq)]
    struct Record(&'static str, Vec<u8>, Vec<glam::Vec4>);

    impl Spillable for Record {
        fn arrays(&mut self, visitor: &mut ArrayVisitor) {
            visitor.visit(&mut self.1);
            visitor.visit(&mut self.2);
        }
    }

    #[test]
    fn records_come_back_whole_and_only_those_that_fit_are_held() {
        let record = |size: u8| Record("label", vec![size; size.into()], vec![glam::Vec4::X; size.into()]);
        let (sizes, mut store) = ([3, 0, 9, 1, 7], SpillStore::new(4 * 17));
        let mut stored = sizes.map(|size| store.put(record(size)));
        assert_eq!(stored.each_ref().map(|stored| stored.record.1.capacity()), [3, 0, 0, 1, 0]);

        for stored in &mut stored {
            store.change(stored, |record| record.1.fill(42)).unwrap();
        }
        assert_eq!((store.held(), store.warning()), (4 * 17, None));
        drop(store);
        for (stored, size) in stored.iter().zip(sizes).rev() {
            assert_eq!(*stored.get().unwrap(), Record("label", vec![42; size.into()], record(size).2));
        }
    }
}
