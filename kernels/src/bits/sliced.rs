//! Frames side by side: a *slice* is one bit of each of 64 frames, the first most significant.
//!
//! One XOR then serves all frames, whatever the structure of the code, and a bit moves to any
//! column with one store.

use crate::Backend;
use crate::bits::tile::{Row, Tile};
use crate::vector::with_words;

/// The frames in a slice.
pub const FRAMES: usize = 64;

/// Takes bit `i` of up to [`FRAMES`] packed frames to `slices[columns[i]]`.
pub fn spread(backend: Backend, frames: &[u8], columns: &[u32], slices: &mut [u64]) {
    let (mut tile, bytes) = (Tile::ZERO, columns.len().div_ceil(8));
    for (index, columns) in columns.chunks(512).enumerate() {
        with_words!(backend, zero => {
            for (row, start) in tile.0.iter_mut().zip((64 * index..frames.len()).step_by(bytes)) {
                // Bytes of the next frame may come along: no column takes them.
                *row = read_row(&frames[start..]);
            }
            tile.transpose(zero);
        });
        for (matrix, columns) in columns.chunks(64).take(8).enumerate() {
            for (row, &column) in tile.0.iter().zip(columns) {
                slices[column as usize] = row[matrix];
            }
        }
    }
}

/// The reverse of [`spread`]. The spare bits of each frame are zero.
pub fn collect(backend: Backend, slices: &[u64], columns: &[u32], frames: &mut [u8]) {
    let (mut tile, bytes) = (Tile::ZERO, columns.len().div_ceil(8));
    for (index, columns) in columns.chunks(512).enumerate() {
        if columns.len() < 512 {
            tile = Tile::ZERO;
        }
        for (matrix, columns) in columns.chunks(64).take(8).enumerate() {
            for (row, &column) in tile.0.iter_mut().zip(columns) {
                row[matrix] = slices[column as usize];
            }
        }
        with_words!(backend, zero => {
            tile.transpose(zero);
            for (row, frame) in tile.0.iter().zip(frames.chunks_exact_mut(bytes)) {
                write_row(row, &mut frame[64 * index..]);
            }
        });
    }
}

#[inline(always)]
fn read_row(bytes: &[u8]) -> Row {
    let mut row: Row = bytemuck::cast(bytes.first_chunk::<64>().copied().unwrap_or_else(|| {
        let mut padded = [0; 64];
        padded[..bytes.len()].copy_from_slice(bytes);
        padded
    }));
    row.iter_mut().for_each(|word| *word = u64::from_be(*word));
    row
}

#[inline(always)]
fn write_row(row: &Row, bytes: &mut [u8]) {
    let mut row = *row;
    row.iter_mut().for_each(|word| *word = word.to_be());
    let row: [u8; 64] = bytemuck::cast(row);
    match bytes.first_chunk_mut() {
        Some(whole) => *whole = row,
        None => bytes.copy_from_slice(&row[..bytes.len()]),
    }
}
