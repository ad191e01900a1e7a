//! Writes a test vector like those in tests/vectors, for a model of your own to match.
//!
//! ```sh
//! cargo run --release --example test_vector -- dvbs2-3/5 sbe 1/4 3020 5 corrected -0.6
//! ```

use parshape::{Code, Decoder, DecoderConfig, Link, Rule, quantise_llrs};

fn hex(bytes: impl IntoIterator<Item = u8>) -> String {
    bytes.into_iter().map(|byte| format!("{byte:02x}")).collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [code, scheme, rate, shaping_bits, tau, rule, snr_db] = &arguments[..] else {
        return Err("give CODE SCHEME RATE SHAPING_BITS TAU RULE SNR".into());
    };
    let code = Code::load(code)?;
    let builder = Link::builder(&code).scheme(scheme.parse()?).rate(rate.parse()?);
    let link = builder.shaping_bits(shaping_bits.parse()?).tau(tau.parse()?).build()?;

    let data: Vec<u8> =
        (0..link.data_bytes() as u32).map(|i| (i.wrapping_mul(0x9e37_79b9) >> 24) as u8).collect();
    let mut codeword = vec![0; link.codeword_bytes()];
    link.transmitter().encode(&data, &mut codeword)?;

    // A decoder's input is the channel's LLR plus the prior of the bit's class.
    let (mut llrs, info) = (link.add_noise(&codeword, snr_db.parse()?, 0)?, code.info_positions());
    let shaping = link.shaper().map_or(&[][..], |shaper| shaper.positions());
    for (llr, column) in llrs.iter_mut().zip(code.sent_positions()) {
        let class =
            if info.binary_search(&column).is_err() { 2 } else { usize::from(shaping.contains(&column)) };
        *llr += (1.0 / link.class_densities()[class] - 1.0).ln() as f32;
    }
    let (mut input, mut posteriors) = (vec![0i8; code.n()], vec![0i8; code.n()]);
    quantise_llrs(&llrs, &mut input)?;
    let rule: Rule = rule.parse()?;
    let config = if rule == Rule::Offset {
        DecoderConfig::default().offset(0.5)
    } else {
        DecoderConfig::default().rule(rule)
    };
    let status = Decoder::new(config)?.decode_soft(&code, &input, &mut posteriors)?;

    println!("version = 1\ncode = {}\nscheme = {scheme}\nrate = {rate}", code.name());
    println!("shaping_bits = {shaping_bits}\ntau = {tau}\nrule = {rule}");
    if rule == Rule::Offset {
        println!("offset = 0.5");
    }
    println!("iterations = {}\nconverged = {}", status.iterations, status.converged);
    println!("data = {}\ncodeword = {}", hex(data), hex(codeword));
    for (name, values) in [("llrs", input), ("posteriors", posteriors)] {
        println!("{name} = {}", hex(values.into_iter().map(|value| value as u8)));
    }
    Ok(())
}
