//! Lookups in a table, a block at a time.

use std::mem::MaybeUninit;

/// The most places of one call.
pub const MAX_PLACES: usize = 1024;

#[repr(align(64))]
struct Entries<T>([MaybeUninit<T>; MAX_PLACES]);

/// Calls `each` with every index and the entry at its place. The places come in eights. The lookups are a loop
/// of their own, as scalar loads beat the gather instructions, and so `each` can run on whole vectors.
#[inline(always)]
pub fn gather<T: Copy>(table: &[T], places: &[u32], mut each: impl FnMut(usize, T)) {
    assert!(places.len() <= MAX_PLACES && places.len().is_multiple_of(8));
    let mut last = 0;
    for &place in places {
        last = last.max(place);
    }
    assert!((last as usize) < table.len());
    let mut found = Entries([MaybeUninit::uninit(); MAX_PLACES]);
    for (found, places) in found.0.as_chunks_mut::<8>().0.iter_mut().zip(places.as_chunks::<8>().0) {
        for i in 0..8 {
            // SAFETY: the largest place is within the table. The read is volatile only to keep it scalar.
            found[i].write(unsafe { table.as_ptr().add(places[i] as usize).read_volatile() });
        }
    }
    for (index, entry) in found.0[..places.len()].iter().enumerate() {
        // SAFETY: the loop above wrote an entry for each place.
        each(index, unsafe { entry.assume_init() });
    }
}
