//! The library through its public API.

mod allocation;
mod batches;
mod codes;
mod decoding;
mod files;
mod links;
mod shaping;
#[cfg(feature = "parallel")]
mod simulation;
mod vectors;

use std::io::Write;

use parshape::{Backend, Channel, Code, Encoder, Modulation};

/// The back ends of this CPU. Says once which ones it cannot test.
fn backends() -> Vec<Backend> {
    static SAID: std::sync::Once = std::sync::Once::new();
    SAID.call_once(|| {
        for error in ["avx512", "avx2", "neon"].iter().filter_map(|name| name.parse::<Backend>().err()) {
            // Unlike `eprintln!`, this gets past the capture of output.
            let _ = writeln!(std::io::stderr(), "skipped: {error}");
        }
    });
    Backend::available()
}

/// The generator that tests/data/dvb-digests.txt describes.
struct Random(u64);

impl Random {
    fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        self.0
    }

    fn below(&mut self, limit: usize) -> usize {
        (self.next() >> 33) as usize % limit
    }

    fn bits(&mut self, count: usize) -> Vec<bool> {
        (0..count).map(|_| self.next() >> 63 == 1).collect()
    }
}

fn pack(bits: &[bool]) -> Vec<u8> {
    bits.chunks(8)
        .map(|byte| byte.iter().enumerate().map(|(i, &bit)| u8::from(bit) << (7 - i)).sum())
        .collect()
}

fn unpack(bytes: &[u8], count: usize) -> Vec<bool> {
    (0..count).map(|i| bytes[i / 8] << (i % 8) >= 0x80).collect()
}

fn encode(code: &Code, info: &[bool]) -> Vec<bool> {
    let mut codeword = vec![0xff; code.n().div_ceil(8)];
    Encoder::new(code).encode(&pack(info), &mut codeword).unwrap();
    unpack(&codeword, code.n())
}

fn satisfies(code: &Code, word: &[bool]) -> bool {
    code.checks().all(|check| check.filter(|&column| word[column]).count() % 2 == 0)
}

fn rows(code: &Code) -> Vec<Vec<usize>> {
    code.checks().map(Iterator::collect).collect()
}

/// Random information bits, packed, and their codeword's LLRs over BPSK.
fn noisy_frame(code: &Code, ebn0_db: f64, seed: u64) -> (Vec<u8>, Vec<f32>) {
    let (info, mut llrs) = (Random(seed).bits(code.k()), vec![0.0; code.n()]);
    let snr_db = ebn0_db + 10.0 * (2.0 * code.k() as f64 / code.n() as f64).log10();
    let channel = Channel::new(Modulation::Bpsk, snr_db, 0.5).unwrap();
    channel.transmit(&pack(&encode(code, &info)), seed, &mut llrs).unwrap();
    channel.demodulate(&mut llrs);
    (pack(&info), llrs)
}

/// An IRA code with columns of degree 3. With `extra`, each check also has an earlier parity bit.
fn random_triangular_code(k: usize, m: usize, extra: bool, seed: u64) -> Code {
    let (mut random, mut rows) = (Random(seed), vec![Vec::new(); m]);
    for column in (0..3 * k).map(|edge| edge / 3) {
        let row = std::iter::repeat_with(|| random.below(m))
            .find(|&row| rows[row].last() != Some(&column))
            .unwrap();
        rows[row].push(column);
    }
    for (i, row) in rows.iter_mut().enumerate() {
        row.extend((extra && i > 1).then(|| k + random.below(i - 1)));
        row.extend(k + i.saturating_sub(1)..=k + i);
    }
    Code::from_checks(k + m, rows).unwrap()
}

/// The fields of the lines of a table in tests/data.
fn table(text: &str) -> impl Iterator<Item = Vec<&str>> {
    text.lines().filter(|line| !line.starts_with('#')).map(|line| line.split(' ').collect())
}

fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}
