//! A DVB-S2 receiver whose mode changes from frame to frame, from symbols to BBFRAMEs.

use parshape::{AcmReceiver, DecoderConfig, Link, Modcod, Preset};

fn main() -> parshape::Result<()> {
    let modes = [("qpsk-1/2", 2.0), ("8psk-3/4-short", 9.0), ("32apsk-9/10", 17.0), ("qpsk-1/2", 2.0)];
    let mut receiver = AcmReceiver::new(DecoderConfig::new(Preset::Fast))?;

    for (frame, (name, snr_db)) in (0..).zip(modes) {
        let mode: Modcod = name.parse()?;
        let link = Link::modcod(mode)?.build()?;
        let sent: Vec<u8> = (0..link.data_bytes()).map(|i| (i * i / 7) as u8).collect();
        let mut codeword = vec![0; link.codeword_bytes()];
        link.transmitter().encode(&sent, &mut codeword)?;
        let samples = link.send(&codeword, snr_db, frame)?;

        // The receiver is told the mode, as a frame's header would, but neither the gain nor the noise.
        let mut received = vec![0; sent.len()];
        let status = receiver.decode_symbols(mode, &samples, None, &mut received)?;
        println!("{mode:<16} right: {}, {status:?}", received == sent);
    }
    Ok(())
}
