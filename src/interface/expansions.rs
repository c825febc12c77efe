//! The jumps of a whole interface.

use std::ops::Deref;

use super::jumps::Terms;
use super::{Chords, Cubic, Jumps};
use crate::grid::Site;
use crate::simd::{fill_in_batches, prefetch_at, with_isa};

const BATCH: usize = 1024;

/// The Taylor series at each of an interface's anchors, or none if its jumps are all zero.
#[derive(Default)]
pub struct Expansions {
    jumps: Vec<Jumps>,
    /// One for each, or none.
    pub(super) cubics: Vec<Cubic>,
}

/// That at one anchor.
#[derive(Clone, Copy)]
pub(super) struct Expansion<'a> {
    pub jumps: &'a Jumps,
    pub cubic: Option<&'a Cubic>,
}

impl From<Vec<Jumps>> for Expansions {
    fn from(jumps: Vec<Jumps>) -> Self {
        Self { jumps, cubics: Vec::new() }
    }
}

impl Expansions {
    /// With cubic terms, if there are `chords` at the anchors.
    pub fn new(jumps: Vec<Jumps>, chords: &[Chords]) -> Self {
        let cubics = fill_in_batches(chords.len(), BATCH, |places, cubics| {
            with_isa!(|isa| for chords in &chords[places] {
                cubics.push(chords.cubic(isa, &jumps));
            })
        });
        Self { jumps, cubics }
    }

    #[inline(always)]
    pub(super) fn at(&self, anchor: u32) -> Option<Expansion<'_>> {
        Some(Expansion { jumps: self.jumps.get(anchor as usize)?, cubic: self.cubics.get(anchor as usize) })
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, anchor: u32) {
        self.jumps.get(anchor as usize).into_iter().for_each(|it| prefetch_at(it));
        self.cubics.get(anchor as usize).into_iter().for_each(|it| prefetch_at(it));
    }
}

impl Expansion<'_> {
    /// Those up to second order, and those of third.
    #[inline(always)]
    pub fn terms(self, site: Site) -> [Terms; 2] {
        let (mut lower, next) = (self.jumps.terms(site), self.cubic.map_or([0.0; 10], |it| it.terms(site)));
        if site == Site::Center {
            lower[4..].copy_from_slice(&next[..6]);
            return [lower, [0.0; 10]];
        }
        [lower, next]
    }
}

impl Deref for Expansions {
    type Target = [Jumps];

    #[inline(always)]
    fn deref(&self) -> &[Jumps] {
        &self.jumps
    }
}
