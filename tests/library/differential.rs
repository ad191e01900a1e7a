//! Each preset against itself without early termination, on the same frames, and on input that is not ideal.
//!
//! The long run prints the table of docs/decoder.md:
//! `cargo test --release --test library differential -- --ignored --nocapture`

use parshape::{
    ChannelModel, DecoderConfig, Fading, Medium, Preset, Receiver, Scheme, Signal, SoftBuffer, Status,
    Transmission, TransportBlock, TransportDecoder, TransportEncoder,
};

use crate::*;

#[derive(Clone, Copy, Debug)]
enum Fault {
    Scale(f32),
    /// The stated SNR is off by so many dB.
    Snr(f64),
    /// Rayleigh fading in 16 blocks, with the LLRs at this scale.
    Fading(f32),
    /// A twentieth of the frame is erased.
    Dropout,
    /// A hundredth of the frame has random signs, and all LLRs are a little small.
    Interference,
    /// A tenth of the bits are known, and the others' LLRs are small.
    KnownBits,
}

use Fault::*;

const FAULTS: [Fault; 14] = [
    Scale(0.3),
    Scale(0.5),
    Scale(0.7),
    Scale(0.85),
    Scale(1.0),
    Scale(1.5),
    Scale(3.0),
    Snr(-3.0),
    Snr(3.0),
    Fading(1.0),
    Fading(0.6),
    Dropout,
    Interference,
    KnownBits,
];

#[allow(clippy::large_enum_variant)]
enum Ends {
    Link(Link, [Receiver; 2]),
    Block(TransportBlock, Transmission, [TransportDecoder; 2]),
}

impl Ends {
    /// With an SNR at which it fails.
    fn new(name: &str, preset: Preset) -> (Self, f64) {
        let configs = [true, false].map(|early_stop| DecoderConfig::new(preset).early_stop(early_stop));
        let on = |code: &str| Link::builder(&Code::builtin(code).unwrap());
        let block = |bits: usize, count: usize, modulation: Modulation| {
            let block = TransportBlock::new(bits, bits as f64 / count as f64).unwrap();
            Self::Block(
                block,
                Transmission::new(count, modulation),
                configs.map(|c| TransportDecoder::new(c).unwrap()),
            )
        };
        let builder = match name.split_once(' ').unwrap() {
            ("block", "1/3") => return (block(3752, 11_280, Modulation::Qpsk), -3.0),
            ("block", _) => return (block(8424, 11_232, Modulation::Qam64), 12.0),
            ("dvb", mode) => Link::modcod(mode.parse().unwrap()).unwrap(),
            ("sbe", code) => on(code).scheme(Scheme::Sbe).rate("1/4".parse().unwrap()),
            ("pas", code) => on(code).scheme(Scheme::Pas).modulation(Modulation::Ask4).bits_per_symbol(1.0),
            (_, code) => on(code).modulation(Modulation::Qpsk),
        };
        let link = builder.build().unwrap();
        (Self::Link(link.clone(), configs.map(|config| link.receiver(config).unwrap())), -5.0)
    }

    /// Whether each decoder gets a frame, and whether it passes a wrong one.
    fn send(&mut self, fault: Fault, snr_db: f64, seed: u64) -> [(bool, bool); 2] {
        let (data, sent, n, mapping) = match self {
            Self::Link(link, _) => {
                let (data, sent) = sent_frame(link, seed);
                (data, sent, link.n(), *link.mapping())
            }
            Self::Block(block, how, _) => {
                let (data, mut sent) =
                    (pack(&Random(seed).bits(block.data_bits())), vec![0; how.coded_bytes()]);
                TransportEncoder::new().encode(block, how, &data, &mut sent).unwrap();
                (data, sent, how.coded_bits(), how.mapping().unwrap())
            }
        };
        let (mut llrs, mut samples) = (vec![0.0; n], vec![0.0; mapping.samples(n).unwrap()]);
        let (channel, mut random) = (Channel::with_mapping(mapping, snr_db).unwrap(), Random(!seed));
        let error_db = if let Snr(error_db) = fault { error_db } else { 0.0 };
        let signal = Signal::new(1.0, channel.sigma() * 10f64.powf(-error_db / 20.0)).ok();
        channel.transmit(&sent, seed, &mut samples).unwrap();
        mapping.demap(&samples, signal, &mut llrs).unwrap();
        let start = random.below(n - n / 20);
        let scale = match fault {
            Scale(scale) => scale,
            Snr(_) => 1.0,
            Fading(scale) => {
                let model = ChannelModel::default().fading("rayleigh".parse::<Fading>().unwrap());
                let model = model.fade_length(n / mapping.modulation().bits() / 16);
                Medium::new(model, mapping, 1.0, snr_db).unwrap().add_noise(&sent, seed, &mut llrs).unwrap();
                scale
            }
            Dropout => {
                llrs[start..][..n / 20].fill(0.0);
                1.0
            }
            Interference => {
                llrs[start..][..n / 100].iter_mut().for_each(|llr| *llr *= [1.0, -1.0][random.below(2)]);
                0.8
            }
            KnownBits => {
                let known = llrs.iter_mut().zip(unpack(&sent, n)).step_by(10);
                known.for_each(|(llr, bit)| *llr = if bit { -1e3 } else { 1e3 });
                0.6
            }
        };
        llrs.iter_mut().for_each(|llr| *llr *= scale);
        [0, 1].map(|nth| {
            let (mut back, mut status) = (vec![0; data.len()], [Status::default()]);
            match (&mut *self, fault) {
                (Self::Link(_, ends), Snr(_)) => {
                    ends[nth].decode_symbols(&samples, signal, &mut back, &mut status)
                }
                (Self::Link(_, ends), _) => ends[nth].decode(&llrs, &mut back, &mut status),
                (Self::Block(block, how, ends), _) => ends[nth]
                    .decode(block, how, &llrs, &mut SoftBuffer::new(), &mut back)
                    .map(|found| status[0].ok = found.ok),
            }
            .unwrap();
            (status[0].ok && back == data, status[0].ok && back != data)
        })
    }
}

#[derive(Clone, Copy, Default)]
struct Tally {
    frames: u64,
    /// By the preset, and by the plain decoder.
    lost: [u64; 2],
    /// The frames that only that one lost.
    lost_alone: [u64; 2],
    passed_wrong: [u64; 2],
}

impl Tally {
    fn add(&mut self, results: [(bool, bool); 2]) {
        self.frames += 1;
        for (nth, (is_decoded, is_wrong)) in results.into_iter().enumerate() {
            self.lost[nth] += u64::from(!is_decoded);
            self.lost_alone[nth] += u64::from(!is_decoded && results[1 - nth].0);
            self.passed_wrong[nth] += u64::from(is_wrong);
        }
    }

    /// McNemar's statistic: by how many standard deviations the preset loses more.
    fn excess(&self) -> f64 {
        let [own, plain] = self.lost_alone.map(|count| count as f64);
        (own - plain) / (own + plain).max(1.0).sqrt()
    }
}

/// Prints a row for each link and preset, and returns the total. In each cell the SNR follows the plain
/// decoder, so that it loses about a tenth of the frames.
fn compare(links: &[&str], frames: u64, most_excess: f64) -> Tally {
    let (mut total, mut faulty) = (Tally::default(), Vec::new());
    for (name, preset) in
        links.iter().flat_map(|name| [Preset::Fast, Preset::Accurate].map(|preset| (name, preset)))
    {
        let ((mut ends, lowest), mut row, mut worst) = (Ends::new(name, preset), Tally::default(), f64::MIN);
        for (fault, first_seed) in FAULTS.into_iter().zip((0..).step_by(1 << 20)) {
            let (mut snr_db, mut cell) = (lowest, Tally::default());
            for step in [8.0, 4.0, 2.0, 1.0, 0.5, 0.25] {
                snr_db += if ends.send(fault, snr_db + step, first_seed)[1].0 { 0.0 } else { step };
            }
            for seed in first_seed..first_seed + frames {
                let results = ends.send(fault, snr_db, seed);
                snr_db += if results[1].0 { -0.02 } else { 0.18 };
                [&mut cell, &mut row, &mut total].into_iter().for_each(|tally| tally.add(results));
            }
            worst = worst.max(cell.excess());
            faulty.extend(
                (cell.excess() > most_excess)
                    .then(|| format!("{name}, {preset}, {fault:?}: {:?}", cell.lost_alone)),
            );
        }
        let Tally { frames, lost: [own, plain], passed_wrong, .. } = row;
        println!("| {name} | `{preset}` | {frames} | {own} | {plain} | {worst:.1} | {passed_wrong:?} |");
    }
    assert!(faulty.is_empty(), "{faulty:#?}");
    total
}

#[test]
fn a_sample_of_cells_loses_no_more_than_the_plain_decoder() {
    let total =
        compare(&["dvb qpsk-1/2-short", "sbe dvbs2-short-3/5", "5g 5g-bg2-z64", "block 1/3"], 12, 2.0);
    assert!(total.lost[1] > 50 && total.excess() < 2.0 && total.passed_wrong[0] <= total.passed_wrong[1]);
}

#[test]
#[ignore = "takes five minutes"]
fn no_cell_loses_more_than_the_plain_decoder() {
    let links = [
        "dvb qpsk-1/4-short",
        "dvb qpsk-1/2-short",
        "dvb 8psk-3/4-short",
        "dvb qpsk-3/5",
        "dvb qpsk-9/10",
        "sbe dvbs2-short-3/5",
        "pas dvbs2-short-3/4",
        "5g 5g-bg1-z128",
        "5g 5g-bg2-z64",
        "block 1/3",
        "block 3/4",
    ];
    // Among 308 cells, chance alone reaches 3.5 deviations in one run of 14.
    let frames = std::env::var("FRAMES").map_or(600, |count| count.parse().unwrap());
    let Tally { frames, lost: [own, plain], .. } = compare(&links, frames, 3.5);
    println!("| all | | {frames} | {own} | {plain} |");
    assert!(own <= plain + frames / 1000);
}
