//! Hints for MPI-IO. A library ignores those that it does not know.

use std::ffi::CString;

use mpi::ffi;

use super::World;
use crate::error::{Error, Result};

/// The user's hints, as `KEY=VALUE,KEY=VALUE`.
const VARIABLE: &str = "SHARPSTOKES_IO_HINTS";

/// The longest key and value that every MPI takes. A longer one would abort the job.
const LONGEST: [usize; 2] = [32, 255];

/// An `MPI_Info`, which may not outlive its world.
pub struct Hints<'a> {
    info: ffi::MPI_Info,
    _world: &'a World,
}

fn parse(list: &str) -> Result<Vec<[CString; 2]>> {
    let word = |text: &str, longest: usize| {
        CString::new(text.trim()).ok().filter(|word| (1..=longest).contains(&word.count_bytes()))
    };
    let pair = |hint: &str| {
        let (key, value) = hint.split_once('=')?;
        Some([word(key, LONGEST[0])?, word(value, LONGEST[1])?])
    };
    let refusal = |hint| Error::input(format!("{VARIABLE}: `{hint}` is no hint; give KEY=VALUE,KEY=VALUE"));
    let hints = list.split(',').filter(|hint| !hint.trim().is_empty());
    hints.map(|hint| pair(hint).ok_or_else(|| refusal(hint))).collect()
}

impl<'a> Hints<'a> {
    /// The user's if there are any, or else the `usual` ones; `None` on a lone rank. Collective.
    pub fn new(world: &'a World, usual: String) -> Result<Option<Self>> {
        if world.size() == 1 {
            return Ok(None);
        }
        // They must be the same on all ranks, and not every launcher passes the environment on.
        let pairs = world.on_root(|| parse(&std::env::var(VARIABLE).unwrap_or(usual)))?;
        // SAFETY: MPI runs while the world lives, and the strings are within its limits.
        unsafe {
            let mut info = ffi::RSMPI_INFO_NULL;
            ffi::MPI_Info_create(&mut info);
            for [key, value] in &pairs {
                ffi::MPI_Info_set(info, key.as_ptr(), value.as_ptr());
            }
            Ok(Some(Self { info, _world: world }))
        }
    }

    pub fn raw(&self) -> ffi::MPI_Info {
        self.info
    }
}

impl Drop for Hints<'_> {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and whoever was given it has made a copy.
        unsafe { ffi::MPI_Info_free(&mut self.info) };
    }
}
