//! Rows with one lane for each path of a list decoder.

use crate::Backend;

/// The paths of a list.
pub const PATHS: usize = 32;

/// One value for each path.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
pub struct Row(pub [i16; PATHS]);

/// Rows as one run of values.
#[inline(always)]
pub fn flat(rows: &[Row]) -> &[i16] {
    bytemuck::cast_slice(rows)
}

/// Rows as one run of values.
#[inline(always)]
pub fn flat_mut(rows: &mut [Row]) -> &mut [i16] {
    bytemuck::cast_slice_mut(rows)
}

/// In every row, lane `i` takes the value of lane `parents[i] % PATHS`.
#[inline]
pub fn permute(backend: Backend, parents: &Row, rows: &mut [Row]) {
    #[cfg(target_arch = "x86_64")]
    if backend.is_avx512() {
        use std::arch::x86_64::_mm512_permutexvar_epi16;

        use bytemuck::cast;
        return backend.vectorise(
            #[inline(always)]
            || {
                let parents = cast(*parents);
                for row in rows {
                    // SAFETY: holding this back end proves that the CPU has AVX-512 BW.
                    *row = cast(unsafe { _mm512_permutexvar_epi16(parents, cast(*row)) });
                }
            },
        );
    }
    backend.vectorise(
        #[inline(always)]
        || {
            for row in rows {
                let old = row.0;
                for (value, &parent) in row.0.iter_mut().zip(&parents.0) {
                    *value = old[parent as usize % PATHS];
                }
            }
        },
    );
}
