//! The private parsers, for the targets in fuzz/.

#![allow(missing_docs, clippy::missing_errors_doc)]

use std::path::PathBuf;

use super::benchmarks::Benchmark;
use super::floors::FloorFile;
use super::results::Results;
use crate::link::stream::Deframer;
use crate::{Result, SoftBuffer};

fn file(bytes: &[u8]) -> PathBuf {
    let path = std::env::temp_dir().join(format!("parshape-fuzz-{}", std::process::id()));
    std::fs::write(&path, bytes).expect("the temporary folder takes a file");
    path
}

pub fn profile(bytes: &[u8]) -> Result<()> {
    super::profile::load(&file(bytes).to_string_lossy()).map(drop)
}

pub fn results(bytes: &[u8]) -> Result<()> {
    let mut results = Results::read(&file(bytes))?;
    for point in results.curve() {
        _ = (results.header(), results.line(&point, true), results.line(&point, false), point.after(1));
    }
    _ = (results.settings(), results.config());
    results.absorb(Vec::new())
}

pub fn benchmark(bytes: &[u8]) -> Result<()> {
    let path = file(bytes);
    _ = FloorFile::read(&path);
    let benchmark = Benchmark::read(&path)?;
    benchmark.measurements.iter().for_each(|one| _ = benchmark.facts(one));
    _ = benchmark.scores();
    Ok(())
}

/// The first byte gives the bits of a frame, and the second says which frames failed.
pub fn stream(bytes: &[u8]) -> Result<()> {
    _ = SoftBuffer::from_bytes(&[bytes, &crc32fast::hash(bytes).to_le_bytes()].concat());
    let [bits, failed, frames @ ..] = bytes else { return Ok(()) };
    let (bits, mut content) = (1 + usize::from(*bits), Vec::new());
    let mut deframer = Deframer::new(bits);
    for (nth, frame) in frames.chunks_exact(bits.div_ceil(8)).enumerate() {
        deframer.push(frame, failed >> (nth % 8) & 1 == 0, &mut content)?;
    }
    deframer.finish(&mut content).map(drop)
}
