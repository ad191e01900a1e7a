//! Writes a test vector like those in tests/link-vectors.
//!
//! ```sh
//! cargo run --release --example link_vector -- dvbs2-short-1/2 mapped 1/4 ook none -1
//! ```

use parshape::{Code, DecoderConfig, Link, Rule, Status, quantise_llrs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [code, scheme, rate, modulation, outer, snr_db] = &arguments[..] else {
        return Err("give CODE SCHEME RATE MODULATION OUTER SNR".into());
    };
    let builder = Link::builder(&Code::load(code)?).scheme(scheme.parse()?).rate(rate.parse()?);
    let link = builder.modulation(modulation.parse()?).outer(outer.parse()?).build()?;

    let mut data: Vec<u8> = (0..link.data_bits() / 8).map(|i| (i * i / 7) as u8).collect();
    data.resize(link.data_bytes(), 0);
    let (mut codeword, mut llrs, mut status) =
        (vec![0; link.codeword_bytes()], vec![0i8; link.n()], [Status::default()]);
    link.transmitter().encode(&data, &mut codeword)?;
    quantise_llrs(&link.add_noise(&codeword, snr_db.parse()?, 0)?, &mut llrs)?;
    link.receiver(DecoderConfig::default().rule(Rule::Corrected))?.decode(&llrs, &mut data, &mut status)?;
    if !status[0].ok {
        return Err("the frame failed; give a higher SNR".into());
    }

    println!(
        "version = 2\ncode = {code}\nscheme = {scheme}\nrate = {rate}\nmodulation = {modulation}\nouter = {outer}"
    );
    println!("rule = corrected\niterations = {}", status[0].iterations);
    for (name, bytes) in
        [("data", data), ("codeword", codeword), ("llrs", llrs.iter().map(|&llr| llr as u8).collect())]
    {
        println!("{name} = {}", String::from_iter(bytes.iter().map(|byte| format!("{byte:02x}"))));
    }
    Ok(())
}
