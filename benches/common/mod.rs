//! One call of each stage, ready to be measured. Each is checked once as it is set up.

use parshape::{
    Bch, ChannelKind, ChannelModel, Code, Decoder, DecoderConfig, Encoder, Fading, Link, Modulation, Preset,
    Scheme, Shaper, SoftBuffer, Status, Transmission, TransportBlock, TransportDecoder, TransportEncoder,
    quantise_llrs,
};

pub type Call = Box<dyn FnMut()>;

fn data(bytes: usize) -> Vec<u8> {
    (0..bytes as u64).map(|i| ((i * i).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as u8).collect()
}

/// Runs the call once, so that its working memory exists.
fn warm(mut call: impl FnMut() + 'static) -> Call {
    call();
    Box::new(call)
}

pub fn sbe_link() -> Link {
    let builder = Link::builder(&Code::builtin("dvbs2-3/5").unwrap()).scheme(Scheme::Sbe);
    builder.rate("1/4".parse().unwrap()).shaping_bits(3020).build().unwrap()
}

/// Ten iterations on each of `frames` frames.
pub fn decode(code: &str, config: DecoderConfig, frames: usize) -> Call {
    let code = Code::builtin(code).unwrap();
    let link = Link::builder(&code).modulation(Modulation::Bpsk).build().unwrap();
    let (sent, mut codewords) = (data(frames * link.data_bytes()), vec![0; frames * link.codeword_bytes()]);
    link.transmitter().encode(&sent, &mut codewords).unwrap();
    let (mut llrs, mut info) = (vec![0i8; frames * code.n()], vec![0; sent.len()]);
    quantise_llrs(&link.add_noise(&codewords, 6.5, 0).unwrap(), &mut llrs).unwrap();
    let mut decoder = Decoder::new(config.iterations(10).early_stop(false)).unwrap();
    let mut statuses = vec![Status::default(); frames];
    decoder.decode_frames(&code, &llrs, &mut info, &mut statuses).unwrap();
    assert!(info == sent);
    warm(move || decoder.decode_frames(&code, &llrs, &mut info, &mut statuses).unwrap())
}

pub fn fast() -> DecoderConfig {
    DecoderConfig::new(Preset::Fast)
}

pub fn encode() -> Call {
    let (mut encoder, info, mut codeword) =
        (Encoder::new(&Code::builtin("dvbs2-1/2").unwrap()), data(4050), vec![0; 8100]);
    encoder.encode(&info, &mut codeword).unwrap();
    assert!(codeword[..4050] == info);
    warm(move || encoder.encode(&info, &mut codeword).unwrap())
}

pub fn shape(tau: usize) -> Call {
    let mut shaper =
        Shaper::builder().shaping_bits(3020).tau(tau).build(&Code::builtin("dvbs2-3/5").unwrap()).unwrap();
    let (mut message, mut codeword) = (vec![0; 4532], vec![0; 8100]);
    sbe_link().matcher().unwrap().clone().encode(&data(2025), &mut message).unwrap();
    shaper.encode(&message, &mut codeword).unwrap();
    assert!(codeword.iter().map(|byte| byte.count_ones()).sum::<u32>() < 14500);
    warm(move || shaper.encode(&message, &mut codeword).unwrap())
}

/// Eight frames one way, or one frame back.
pub fn matcher(forward: bool) -> Call {
    let mut matcher = sbe_link().matcher().unwrap().clone();
    let (sent, mut words, mut back) = (data(8 * 2025), vec![0; 8 * 4532], vec![0; 2025]);
    matcher.encode(&sent, &mut words).unwrap();
    assert!(matcher.decode(&words[..4532], &mut back).unwrap() && back == sent[..2025]);
    warm(move || match forward {
        true => matcher.encode(&sent, &mut words).unwrap(),
        false => assert!(matcher.decode(&words[..4532], &mut back).unwrap()),
    })
}

pub fn noise() -> Call {
    let (channel, codeword, mut samples) = (sbe_link().channel(0.0).unwrap(), data(8100), vec![0.0; 64800]);
    warm(move || channel.transmit(&codeword, 0, &mut samples).unwrap())
}

/// A transmitter's call on so many frames.
pub fn transmit(link: Link, frames: usize) -> Call {
    let (sent, mut transmitter) = (data(frames * link.data_bytes()), link.transmitter());
    let (mut codewords, mut first) =
        (vec![0; frames * link.codeword_bytes()], vec![0; link.codeword_bytes()]);
    transmitter.encode(&sent, &mut codewords).unwrap();
    transmitter.encode(&sent[..link.data_bytes()], &mut first).unwrap();
    assert!(codewords.starts_with(&first));
    warm(move || transmitter.encode(&sent, &mut codewords).unwrap())
}

pub fn uniform_link(code: &str) -> Link {
    Link::builder(&Code::builtin(code).unwrap()).build().unwrap()
}

pub fn mapped_link() -> Link {
    let builder = Link::builder(&Code::builtin("dvbs2-short-1/2").unwrap()).scheme(Scheme::Mapped);
    builder.rate("1/4".parse().unwrap()).build().unwrap()
}

pub fn pas_link() -> Link {
    let builder = Link::builder(&Code::builtin("dvbs2-short-5/6").unwrap()).scheme(Scheme::Pas);
    builder.modulation(Modulation::Ask16).bits_per_symbol(2.8).build().unwrap()
}

pub fn dvb_link(mode: &str) -> Link {
    Link::modcod(mode.parse().unwrap()).unwrap().build().unwrap()
}

/// One frame from samples to data, with ten iterations. DVB-S2's gain and noise are estimated.
pub fn receive(link: Link, snr_db: f64) -> Call {
    let (mut sent, mut codeword) = (data(link.data_bits() / 8), vec![0; link.codeword_bytes()]);
    sent.resize(link.data_bytes(), 0);
    link.transmitter().encode(&sent, &mut codeword).unwrap();
    let (channel, mut samples) = (link.channel(snr_db).unwrap(), vec![0.0; link.samples()]);
    channel.transmit(&codeword, 0, &mut samples).unwrap();
    let signal = link.mapping().estimate(&samples).is_err().then(|| channel.signal());
    let mut receiver = link.receiver(fast().iterations(10).early_stop(false)).unwrap();
    let (mut received, mut status) = (vec![0; sent.len()], [Status::default()]);
    receiver.decode_symbols(&samples, signal, &mut received, &mut status).unwrap();
    assert!(received == sent);
    warm(move || receiver.decode_symbols(&samples, signal, &mut received, &mut status).unwrap())
}

/// A word of DVB-S2 1/2 with so many errors.
pub fn bch(errors: usize) -> Call {
    let mut bch = Bch::for_code(&Code::builtin("dvbs2-1/2").unwrap()).unwrap();
    let (mut word, mut corrected) = (vec![0; 4050], vec![0; 4026]);
    bch.encode(&data(4026), &mut word).unwrap();
    (0..errors).for_each(|error| word[300 * error] ^= 4);
    warm(move || assert_eq!(bch.decode(&word, &mut corrected).unwrap(), Some(errors)))
}

/// One frame to its LLRs.
fn medium(link: Link, model: ChannelModel) -> Call {
    let (medium, codeword) = (link.medium(model, 3.0).unwrap(), data(link.codeword_bytes()));
    let mut llrs = vec![0.0; link.n()];
    warm(move || medium.add_noise(&codeword, 0, &mut llrs).unwrap())
}

pub fn turbulence() -> Call {
    let counter = ChannelModel::new(ChannelKind::Poisson).background(0.2);
    medium(uniform_link("dvbs2-1/4"), counter.fading(Fading::LogNormal(0.3)))
}

pub fn rayleigh() -> Call {
    medium(dvb_link("8psk-2/3"), ChannelModel::default().fading(Fading::Rayleigh))
}

/// A transport block of three code blocks, from data to bits and from their LLRs to data.
pub fn transport() -> Call {
    let (block, sent) = (TransportBlock::new(24_576, 0.5).unwrap(), data(3072));
    let transmission = Transmission::new(49_152, "qam64".parse().unwrap()).scrambling(1);
    let (mut encoder, mut coded, mut received) = (TransportEncoder::new(), vec![0; 6144], vec![0; 3072]);
    encoder.encode(&block, &transmission, &sent, &mut coded).unwrap();
    let llrs = Vec::from_iter((0..49_152).map(|i| if coded[i / 8] << (i % 8) >= 0x80 { -20 } else { 20i8 }));
    let (mut decoder, mut soft) = (TransportDecoder::new(fast()).unwrap(), SoftBuffer::new());
    warm(move || {
        encoder.encode(&block, &transmission, &sent, &mut coded).unwrap();
        soft.clear();
        assert!(decoder.decode(&block, &transmission, &llrs, &mut soft, &mut received).unwrap().ok);
    })
}
