//! The time of each stage: `cargo bench --bench time`.

mod common;

use criterion::Criterion;
use parshape::DecoderConfig;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let calls = [
        ("decode/fast/1-2", common::decode("dvbs2-1/2", common::fast(), 1)),
        ("decode/accurate/3-5", common::decode("dvbs2-3/5", DecoderConfig::default(), 1)),
        ("decode/fast/64 frames in lanes", common::decode("wimax-1056-1/2", common::fast(), 64)),
        ("encode/plain", common::encode()),
        ("encode/se", common::shape(1)),
        ("encode/sbe", common::shape(5)),
        ("encode/5g", common::transmit(common::uniform_link("5g-bg1-z384"), 1)),
        ("transmit/64 frames", common::transmit(common::sbe_link(), 64)),
        ("match/8 frames", common::matcher(true)),
        ("dematch", common::matcher(false)),
        ("noise", common::noise()),
        ("channel/turbulence", common::turbulence()),
        ("channel/rayleigh", common::rayleigh()),
        ("transport block", common::transport()),
        ("receive/mapped", common::receive(common::mapped_link(), 3.0)),
        ("receive/32apsk", common::receive(common::dvb_link("32apsk-3/4"), 17.0)),
        ("receive/pas", common::receive(common::pas_link(), 22.0)),
        ("bch/clean", common::bch(0)),
        ("bch/12 errors", common::bch(12)),
    ];
    for (name, mut call) in calls {
        criterion.bench_function(name, |bencher| bencher.iter(&mut call));
    }
    criterion.final_summary();
}
