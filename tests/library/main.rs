//! The library through its public API.

mod allocation;
mod batches;
mod channels;
mod codes;
mod decoding;
mod differential;
mod dvbs2;
mod estimates;
mod exact_llrs;
mod extrinsics;
mod files;
#[cfg(feature = "parallel")]
mod floors;
mod inputs;
mod links;
mod mapped;
mod outer;
mod pas;
mod prepared;
mod scales;
mod scheduling;
mod shaping;
#[cfg(feature = "parallel")]
mod simulation;
mod space_and_wifi;
mod termination;
mod transport;
mod vectors;

use std::io::Write;

use parshape::{Backend, Channel, Code, Encoder, Link, Mapping, Modulation};

/// The back ends of this CPU. Says once which ones it cannot test.
fn backends() -> Vec<Backend> {
    static SAID: std::sync::Once = std::sync::Once::new();
    SAID.call_once(|| {
        for error in ["avx512", "avx2", "neon"].iter().filter_map(|name| name.parse::<Backend>().err()) {
            // Unlike `eprintln!`, this gets past the capture of output.
            let _ = writeln!(std::io::stderr(), "skipped: {error}");
        }
    });
    assert!(
        Backend::available().len() > 1 || std::env::var_os("PARSHAPE_ONE_BACK_END").is_some(),
        "this CPU has only the portable back end, so none can be compared; set PARSHAPE_ONE_BACK_END=1 to test it alone"
    );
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
        .map(|byte| byte.iter().enumerate().map(|(i, &bit)| u8::from(bit) << (7 - i)).sum::<u8>())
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

/// Random data, packed, and its codeword.
fn sent_frame(link: &Link, seed: u64) -> (Vec<u8>, Vec<u8>) {
    let (data, mut codeword) = (pack(&Random(seed).bits(link.data_bits())), vec![0; link.codeword_bytes()]);
    link.transmitter().encode(&data, &mut codeword).unwrap();
    (data, codeword)
}

/// Compares the demapper with the exact one, on every back end. `share` gives the prior of a point.
/// Returns the information that it loses, in bits for each bit.
fn demapper_loss(
    mapping: Mapping,
    snr_db: f64,
    codeword: &[u8],
    n: usize,
    share: impl Fn(&[f32]) -> f64,
) -> f64 {
    let (bits, width) = (mapping.modulation().bits(), mapping.modulation().dimensions());
    let points = Vec::from_iter((0..1u8 << bits).map(|label| {
        let mut point = vec![0.0; width];
        mapping.map(&[label << (8 - bits)], &mut point).unwrap();
        (share(&point), point)
    }));
    let (channel, mut samples) =
        (Channel::with_mapping(mapping, snr_db).unwrap(), vec![0.0; n / bits * width]);
    channel.transmit(codeword, 1, &mut samples).unwrap();
    let all = Vec::from_iter(backends().into_iter().map(|backend| {
        let mut llrs = vec![0.0; n];
        mapping.with_backend(backend).demap(&samples, Some(channel.signal()), &mut llrs).unwrap();
        llrs
    }));
    assert!(all.iter().all(|llrs| *llrs == all[0]));

    let mut loss = 0.0;
    for (index, sample) in samples.chunks(width).enumerate().take(1500) {
        let likelihoods = Vec::from_iter(points.iter().map(|(share, point)| {
            let distance: f64 = sample.iter().zip(point).map(|(a, b)| f64::from(a - b).powi(2)).sum();
            share * (-distance / 2.0 / channel.sigma().powi(2)).exp()
        }));
        for section in 0..bits {
            let sum = |value| {
                likelihoods
                    .iter()
                    .enumerate()
                    .filter(|(label, _)| label >> (bits - 1 - section) & 1 == value)
                    .map(|(_, p)| p)
                    .sum::<f64>()
            };
            let (exact, llr) = (
                (sum(0) / sum(1)).ln().clamp(-30.0, 30.0),
                f64::from(all[0][section * n / bits + index]).clamp(-30.0, 30.0),
            );
            assert!((llr - exact).abs() < 0.13, "{llr} for {exact}");
            let divergence = |sign: f64| {
                ((-sign * llr).exp().ln_1p() - (-sign * exact).exp().ln_1p()) / (1.0 + (-sign * exact).exp())
            };
            loss += (divergence(1.0) + divergence(-1.0)) / std::f64::consts::LN_2 / (1500 * bits) as f64;
        }
    }
    loss
}
