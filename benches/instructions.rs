//! Limits on the instructions of each kernel: `cargo bench --bench instructions`.
//!
//! One missing `#[inline(always)]` makes a kernel many times slower without a warning. Valgrind
//! sees the AVX2 back end, and each limit is about a quarter above that back end's count.

#![allow(missing_docs)]

mod common;

use common::Call;
use iai_callgrind::{
    Callgrind, EventKind, LibraryBenchmarkConfig, library_benchmark, library_benchmark_group, main,
};
use parshape::{DecoderConfig, Rule, Width};

fn at_most(instructions: u64) -> LibraryBenchmarkConfig {
    LibraryBenchmarkConfig::default()
        .tool(Callgrind::with_args(["--cache-sim=no"]).hard_limits([(EventKind::Ir, instructions)]))
        .clone()
}

#[library_benchmark]
#[bench::fast(args = (common::decode("dvbs2-1/2", common::fast(), 1)), config = at_most(1_920_000))]
#[bench::accurate(args = (common::decode("dvbs2-3/5", DecoderConfig::default(), 1)), config = at_most(3_500_000))]
#[bench::wide(args = (common::decode("dvbs2-short-3/5", common::fast().rule(Rule::BoxPlus).width(Width::I16), 1)), config = at_most(3_650_000))]
#[bench::lanes(args = (common::decode("wimax-1056-1/2", common::fast(), 64)), config = at_most(3_550_000))]
#[bench::high_degree(args = (common::decode("dvbs2-short-8/9", common::fast(), 1)), config = at_most(730_000))]
#[bench::nr(args = (common::decode("5g-bg1-z384", common::fast(), 1)), config = at_most(1_030_000))]
#[bench::small_lift(args = (common::decode("5g-bg2-z52", common::fast(), 1)), config = at_most(137_000))]
#[bench::nr_encode(args = (common::transmit(common::uniform_link("5g-bg1-z384"), 1)), config = at_most(23_500))]
#[bench::qc_encode(args = (common::transmit(common::uniform_link("wimax-2304-1/2"), 1)), config = at_most(6_200))]
#[bench::narrow_encode(args = (common::transmit(common::uniform_link("5g-bg2-z52"), 1)), config = at_most(9_300))]
#[bench::sliced(args = (common::transmit(common::uniform_link("wimax-1056-1/2"), 64)), config = at_most(137_000))]
#[bench::transmitter(args = (common::transmit(common::sbe_link(), 64)), config = at_most(30_600_000))]
#[bench::encode(args = (common::encode()), config = at_most(105_000))]
#[bench::se(args = (common::shape(1)), config = at_most(337_000))]
#[bench::sbe(args = (common::shape(5)), config = at_most(368_000))]
#[bench::matcher(args = (common::matcher(true)), config = at_most(2_850_000))]
#[bench::dematcher(args = (common::matcher(false)), config = at_most(410_000))]
#[bench::noise(args = (common::noise()), config = at_most(1_350_000))]
#[bench::turbulence(args = (common::turbulence()), config = at_most(3_950_000))]
#[bench::rayleigh(args = (common::rayleigh()), config = at_most(3_050_000))]
#[bench::transport(args = (common::transport()), config = at_most(640_000))]
#[bench::mapped(args = (common::receive(common::mapped_link(), 3.0)), config = at_most(1_590_000))]
#[bench::apsk(args = (common::receive(common::dvb_link("32apsk-3/4"), 17.0)), config = at_most(2_650_000))]
#[bench::pas(args = (common::receive(common::pas_link(), 22.0)), config = at_most(1_280_000))]
#[bench::pas_transmitter(args = (common::transmit(common::pas_link(), 8)), config = at_most(3_440_000))]
#[bench::bch(args = (common::bch(0)), config = at_most(10_200))]
#[bench::bch_errors(args = (common::bch(12)), config = at_most(218_000))]
fn kernel(mut call: Call) -> Call {
    call();
    call
}

library_benchmark_group!(name = kernels; benchmarks = kernel);
main!(library_benchmark_groups = kernels);
