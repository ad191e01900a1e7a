//! LLRs that are true are taken as they are, and copies of them lose nothing.

use parshape::{
    Decoder, DecoderConfig, Preset, SoftBuffer, Transmission, TransportBlock, TransportDecoder,
    TransportEncoder,
};

use crate::*;

#[test]
fn exact_llrs_of_qam_are_neither_rescaled_nor_blamed() {
    let code = Code::builtin("dvbs2-short-5/6").unwrap();
    let link = Link::builder(&code).modulation(Modulation::Qam256).build().unwrap();
    let size = |llrs: &[f32]| llrs.iter().map(|llr| llr.abs().min(11.75)).sum::<f32>();
    for (seed, preset) in (0..).zip([Preset::Fast, Preset::Accurate, Preset::Reference]) {
        let (llrs, config) =
            (link.add_noise(&sent_frame(&link, seed).1, 21.0, seed).unwrap(), DecoderConfig::new(preset));
        let mut posteriors = vec![0.0; code.n()];
        let status = Decoder::new(config).unwrap().decode_soft(&code, &llrs, &mut posteriors).unwrap();
        assert!(!status.ok && !status.rescaled && 10 * status.saturated > code.n(), "{status:?}");
        assert!(size(&posteriors) > 0.9 * size(&llrs));
        assert_eq!(link.receiver(config).unwrap().advice(&llrs).unwrap(), None);
    }
}

/// A block of 240 bits, and the LLRs of 128 copies of its whole buffer.
fn copies(seed: u64) -> (TransportBlock, Transmission, Vec<f32>) {
    let block = TransportBlock::new(240, 0.03).unwrap();
    let once = block.rate_matcher().used_bits() - block.rate_matcher().filler_bits();
    let sent = Transmission::new(once, Modulation::Qpsk);
    let (mut coded, mut llrs) = (vec![0; sent.coded_bytes()], vec![0.0; 128 * once]);
    TransportEncoder::new().encode(&block, &sent, &pack(&Random(seed).bits(240)), &mut coded).unwrap();
    let channel = Channel::new(Modulation::Qpsk, -26.3, 0.5).unwrap();
    for (nth, llrs) in (0..).zip(llrs.chunks_mut(once)) {
        channel.transmit(&coded, 128 * seed + nth, llrs).unwrap();
        channel.demodulate(llrs);
    }
    (block, sent, llrs)
}

#[test]
fn combining_128_copies_equals_adding_them_in_floats() {
    let (mut decoder, mut decoded) = (TransportDecoder::new(DecoderConfig::default()).unwrap(), 0);
    for seed in 0..20 {
        let (block, sent, llrs) = copies(seed);
        let once = sent.coded_bits();
        let sum = Vec::from_iter((0..once).map(|i| llrs[i..].iter().step_by(once).sum::<f32>()));
        // One transmission that goes round the buffer 128 times: each of its two rows holds 64 copies.
        let in_buffer = |i: usize| llrs[i / once * once + i % once % (once / 2) * 2 + i % once / (once / 2)];
        let long = Vec::from_iter((0..llrs.len()).map(|i| in_buffer(i % 2 * 64 * once + i / 2)));
        let [expected, found] = [&sum, &long].map(|llrs| {
            let (sent, mut data) = (Transmission::new(llrs.len(), Modulation::Qpsk), [0; 30]);
            (decoder.decode(&block, &sent, llrs, &mut SoftBuffer::new(), &mut data).unwrap(), data)
        });
        assert_eq!(found, expected);
        let mut soft = SoftBuffer::new();
        let by_harq = llrs
            .chunks(once)
            .any(|llrs| decoder.decode(&block, &sent, llrs, &mut soft, &mut [0; 30]).unwrap().ok);
        assert!(by_harq || !expected.0.ok);
        decoded += usize::from(expected.0.ok);
    }
    assert!((5..20).contains(&decoded), "{decoded}");
}

#[test]
fn a_saved_soft_buffer_goes_on_and_a_damaged_one_is_refused() {
    let ((block, sent, llrs), mut soft) = (copies(1), SoftBuffer::new());
    let mut decoder = TransportDecoder::new(DecoderConfig::default()).unwrap();
    assert!(!decoder.decode(&block, &sent, &llrs[..sent.coded_bits()], &mut soft, &mut [0; 30]).unwrap().ok);
    let bytes = soft.to_bytes();
    assert!(SoftBuffer::from_bytes(&bytes).unwrap().to_bytes() == bytes);
    assert!(SoftBuffer::from_bytes(&SoftBuffer::new().to_bytes()).unwrap().check(&block).is_ok());
    for place in (0..bytes.len()).step_by(97) {
        let mut damaged = bytes.clone();
        damaged[place] ^= 4;
        assert!(
            SoftBuffer::from_bytes(&damaged).is_err() && SoftBuffer::from_bytes(&bytes[..place]).is_err()
        );
    }
}
