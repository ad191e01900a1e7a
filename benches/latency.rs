//! What a real-time receiver sees: `cargo bench --bench latency`. Ratios are of medians, from interleaved runs.

use std::time::Instant;

use parshape::{
    Channel, Code, Decoder, DecoderConfig, Grant, Mapping, McsTable, Medium, Modulation, Result, Rule,
    Signal, SoftBuffer, TransportDecoder, TransportEncoder, Width,
};

fn seconds<T>(call: impl FnOnce() -> Result<T>) -> Result<f64> {
    let start = Instant::now();
    call().map(|_| start.elapsed().as_secs_f64())
}

fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * share) as usize]
}

/// The median time of each of several calls.
fn medians(count: usize, mut call: impl FnMut(usize) -> Result<()>) -> Result<Vec<f64>> {
    let mut times = vec![Vec::new(); count];
    for nth in (0..count).cycle().take(101 * count) {
        times[nth].push(seconds(|| call(nth))?);
    }
    Ok(times.into_iter().map(|times| quantile(times, 0.5)).collect())
}

fn transport_blocks() -> Result<()> {
    let largest = Grant::new(26, 275).table(McsTable::Qam1024).layers(4);
    let (data_bits, coded_bits) = (largest.block()?.data_bits(), largest.transmission()?.coded_bits());
    let (mut encoder, mut soft) = (TransportEncoder::new(), SoftBuffer::new());
    let mut decoder = TransportDecoder::new(DecoderConfig::default())?;
    let report = |name: &str, prepare: &mut dyn FnMut() -> Result<()>| {
        let mut time = Ok(0.0);
        let bytes = allocation_counter::measure(|| time = seconds(prepare)).bytes_current;
        time.map(|time| {
            println!("preparing the {name} for all of 5G: {time:.2} s, {:.0} MB", bytes as f64 / 1e6)
        })
    };
    report("encoder", &mut || encoder.prepare(data_bits, coded_bits))?;
    report("decoder", &mut || decoder.prepare(data_bits, coded_bits))?;
    report("soft buffer", &mut || soft.prepare(data_bits, coded_bits))?;

    for prbs in [1..=5, 6..=30, 31..=275] {
        // For each size and each round through all sizes: a block, and the same again at once.
        let mut times = vec![Vec::new(); 100];
        for turn in (0..100).cycle().take(600) {
            let grant = Grant::new(turn * 11 % 28, prbs.start() + turn * 13 % prbs.clone().count());
            let (block, sent) = (grant.block()?, grant.transmission()?);
            let mut data = Vec::from_iter((0..block.data_bytes()).map(|i| (i * i / 7) as u8));
            let (mut coded, mut llrs) = (vec![0; sent.coded_bytes()], vec![0.0; sent.coded_bits()]);
            encoder.encode(&block, &sent, &data, &mut coded)?;
            // 3 dB above Shannon's limit.
            let bits =
                (block.data_bits() * sent.mapping()?.modulation().bits()) as f64 / sent.coded_bits() as f64;
            let medium = Medium::new(
                Default::default(),
                sent.mapping()?,
                bits,
                10.0 * (bits.exp2() - 1.0).log10() + 3.0,
            )?;
            medium.add_noise(&coded, turn as u64, &mut llrs)?;
            let mut decode = || {
                soft.clear();
                seconds(|| decoder.decode(&block, &sent, &llrs, &mut soft, &mut data))
            };
            times[turn].push([decode()?, decode()?]);
        }
        for (nth, what) in ["a later one of the mix", "a repeat from the cache"].into_iter().enumerate() {
            let later = |rounds: &[[f64; 2]]| quantile(rounds.iter().map(|pair| pair[nth]).collect(), 0.5);
            let ratios = Vec::from_iter(times.iter().map(|rounds| rounds[0][0] / later(&rounds[1..])));
            let [median, high] = [0.5, 0.9].map(|share| quantile(ratios.clone(), share));
            println!(
                "{prbs:?} PRBs, a size's first block over {what}: median {median:.2}, 90th percentile {high:.2}"
            );
        }
    }
    Ok(())
}

fn worst_frames() -> Result<()> {
    const CAP: u32 = 20;
    for name in ["dvbs2-1/2", "dvbs2-short-3/4", "5g-bg1-z384"] {
        let code = Code::builtin(name)?;
        let (mut llrs, mut info) = (vec![0.0; code.n()], vec![0; code.k() / 8]);
        let channel = Channel::new(Modulation::Bpsk, -3.0, 0.5)?;
        channel.transmit(&vec![0; code.n() / 8], 1, &mut llrs)?;
        channel.demodulate(&mut llrs);
        let frames = [1.0, 0.2, 30.0].map(|scale| Vec::from_iter(llrs.iter().map(|llr| scale * llr)));
        let slowest = DecoderConfig::default().rule(Rule::BoxPlus).width(Width::I16).iterations(CAP);
        // With few iterations for each stage, the cap leaves room for all stages and the retry.
        let configs =
            [slowest, DecoderConfig::default().iterations(5), DecoderConfig::default().iterations(10)];
        let mut decoders = configs
            .iter()
            .map(|config| Decoder::new(config.total_iterations(CAP)))
            .collect::<Result<Vec<_>>>()?;
        decoders.iter_mut().try_for_each(|decoder| decoder.prepare(&code, 1))?;
        let times =
            medians(7, |nth| decoders[nth.div_ceil(3)].decode(&code, &frames[nth % 3], &mut info).map(drop))?;
        println!(
            "{name}: the worst frame over {CAP} iterations of the slowest stage: {:.2}",
            quantile(times[1..].to_vec(), 1.0) / times[0]
        );
    }
    Ok(())
}

fn demappers() -> Result<()> {
    let of_5g =
        [Modulation::Pi2Bpsk, Modulation::Qpsk, Modulation::Qam16, Modulation::Qam64, Modulation::Qam256];
    let others = [
        Mapping::new(Modulation::Bpsk),
        Mapping::new(Modulation::Psk8),
        Mapping::dvbs2("32apsk-3/4".parse()?),
    ];
    for mapping in of_5g.map(Mapping::nr).into_iter().chain(others) {
        let (mapping, symbols) = (mapping?, 16_200);
        let samples =
            Vec::from_iter((0..symbols * mapping.modulation().dimensions()).map(|i| (i as f32).sin()));
        let (variances, signal) = (vec![0.05; symbols], Signal::new(1.0, 0.16)?);
        let mut llrs = vec![0.0; mapping.bits(samples.len())?];
        let times = medians(2, |nth| match nth {
            0 => mapping.demap(&samples, Some(signal), &mut llrs),
            _ => mapping.demap_with_variances(&samples, &variances, &mut llrs),
        })?;
        println!(
            "{}: the demapper with variances over that without: {:.2}",
            mapping.modulation(),
            times[1] / times[0]
        );
    }
    Ok(())
}

fn main() -> Result<()> {
    transport_blocks()?;
    worst_frames()?;
    demappers()
}
