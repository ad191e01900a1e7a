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
#[bench::fast(args = (common::decode("dvbs2-1/2", common::fast(), 1)), config = at_most(2_150_000))]
#[bench::accurate(args = (common::decode("dvbs2-3/5", DecoderConfig::default(), 1)), config = at_most(3_500_000))]
#[bench::wide(args = (common::decode("dvbs2-short-3/5", common::fast().rule(Rule::BoxPlus).width(Width::I16), 1)), config = at_most(4_650_000))]
#[bench::lanes(args = (common::decode("wimax-1056-1/2", common::fast(), 64)), config = at_most(3_900_000))]
#[bench::encode(args = (common::encode()), config = at_most(108_000))]
#[bench::se(args = (common::shape(1)), config = at_most(400_000))]
#[bench::sbe(args = (common::shape(5)), config = at_most(600_000))]
#[bench::matcher(args = (common::matcher(true)), config = at_most(5_400_000))]
#[bench::dematcher(args = (common::matcher(false)), config = at_most(410_000))]
#[bench::noise(args = (common::noise()), config = at_most(1_350_000))]
fn kernel(mut call: Call) -> Call {
    call();
    call
}

library_benchmark_group!(name = kernels; benchmarks = kernel);
main!(library_benchmark_groups = kernels);
