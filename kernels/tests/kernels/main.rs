//! Every kernel on every back end, against plain scalar code.

mod bits;
mod decoder;
mod flooding;
mod interleaver;
mod noise;
mod search;
mod views;

use std::io::Write;

use parshape_kernels::Backend;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// The back ends of this CPU. Says once which ones it cannot test.
fn backends() -> Vec<Backend> {
    static SAID: std::sync::Once = std::sync::Once::new();
    SAID.call_once(|| {
        for name in Backend::NAMES.into_iter().filter(|name| Backend::named(name).is_none()) {
            // Unlike `eprintln!`, this gets past the capture of output.
            let _ = writeln!(std::io::stderr(), "skipped: this CPU lacks the {name} back end");
        }
    });
    assert!(
        Backend::available().count() > 1 || std::env::var_os("PARSHAPE_ONE_BACK_END").is_some(),
        "this CPU has only the portable back end, so none can be compared; set PARSHAPE_ONE_BACK_END=1 to test it alone"
    );
    Backend::available().collect()
}

struct Random(Xoshiro256PlusPlus);

impl Random {
    fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    fn below(&mut self, limit: usize) -> usize {
        (self.0.next_u64() % limit as u64) as usize
    }

    fn bits(&mut self, count: usize) -> Vec<bool> {
        (0..count).map(|_| self.below(2) == 1).collect()
    }
}

fn pack(bits: &[bool]) -> Vec<u64> {
    let mut words = parshape_kernels::bits::zeroed(bits.len());
    for (i, &bit) in bits.iter().enumerate() {
        words[i / 64] |= u64::from(bit) << (63 - i % 64);
    }
    words
}
