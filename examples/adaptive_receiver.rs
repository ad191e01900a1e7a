//! A DVB-S2 receiver whose code changes from frame to frame, fed with 8-bit LLRs.

use parshape::{Channel, Code, Decoder, DecoderConfig, Encoder, Modulation, Preset, quantise_llrs};

fn main() -> parshape::Result<()> {
    let modes = [("dvbs2-1/2", 1.5), ("dvbs2-short-3/4", 5.0), ("dvbs2-9/10", 7.0), ("dvbs2x-13/45", -1.5)];
    // One decoder serves them all.
    let mut decoder = Decoder::new(DecoderConfig::new(Preset::Fast))?;

    for (frame, (name, snr_db)) in modes.into_iter().enumerate() {
        let code = Code::builtin(name)?;
        let sent = vec![frame as u8 + 1; code.k() / 8];
        let (mut codeword, mut samples) = (vec![0; code.n() / 8], vec![0.0; code.n()]);
        Encoder::new(&code).encode(&sent, &mut codeword)?;
        let channel = Channel::new(Modulation::Bpsk, snr_db, 0.5)?;
        channel.transmit(&codeword, frame as u64, &mut samples)?;

        channel.demodulate(&mut samples);
        let (mut llrs, mut received) = (vec![0i8; code.n()], vec![0; sent.len()]);
        quantise_llrs(&samples, &mut llrs)?;
        let status = decoder.decode(&code, &llrs, &mut received)?;
        println!("{name:<16} right: {}, {status:?}", received == sent);
    }
    Ok(())
}
