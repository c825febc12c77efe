//! Vectors that threads fill in parts, without being cleared first. Clearing memory that is not in the cache can
//! take as long as working out what goes there, which hides the wait for it.

use std::convert::Infallible;
use std::mem::MaybeUninit;
use std::ops::Range;

use rayon::prelude::*;

use super::prefetch_at;

/// The part of a vector that is still to be filled.
pub struct Slots<'a, T>(std::slice::IterMut<'a, MaybeUninit<T>>);

impl<T> Slots<'_, T> {
    #[inline(always)]
    pub fn push(&mut self, value: T) {
        let slot = self.0.next().expect("there is a slot for each value");
        // Large values would fill the processor's queue of stores while it waits for their lines.
        if size_of::<T>() > 128 {
            prefetch_at(slot.as_ptr().wrapping_add(8));
        }
        slot.write(value);
    }
}

/// A vector of `len` values, of which `fill` must push those at each batch of places; or its first error.
pub fn try_fill_in_batches<T: Send, E: Send>(
    len: usize,
    batch: usize,
    fill: impl Fn(Range<usize>, &mut Slots<T>) -> Result<(), E> + Sync,
) -> Result<Vec<T>, E> {
    let mut values = Vec::with_capacity(len);
    let outcomes =
        values.spare_capacity_mut()[..len].par_chunks_mut(batch).enumerate().map(|(number, room)| {
            let (places, mut slots) = (number * batch..number * batch + room.len(), Slots(room.iter_mut()));
            fill(places, &mut slots).map(|()| assert_eq!(slots.0.len(), 0, "each slot gets a value"))
        });
    outcomes.find_first(Result::is_err).transpose()?;
    // SAFETY: no batch failed, so all were filled, and each was checked to be full.
    unsafe { values.set_len(len) };
    Ok(values)
}

pub fn fill_in_batches<T: Send>(
    len: usize,
    batch: usize,
    fill: impl Fn(Range<usize>, &mut Slots<T>) + Sync,
) -> Vec<T> {
    let Ok(values) = try_fill_in_batches::<T, Infallible>(len, batch, |places, slots| {
        fill(places, slots);
        Ok(())
    });
    values
}
