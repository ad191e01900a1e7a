use parshape::{Decoder, DecoderConfig, Preset, Scheme, Status};

use crate::links::link;

#[test]
fn after_the_first_frames_nothing_allocates() {
    let links = [link("dvbs2-short-3/5", Scheme::Sbe, "1/4"), link("wimax-576-1/2", Scheme::Uniform, "1/2")];
    for preset in [Preset::Fast, Preset::Accurate, Preset::Reference] {
        let config = DecoderConfig::new(preset).iterations(6);
        let mut decoder = Decoder::new(config).unwrap();
        let mut ends = links.each_ref().map(|link| (link.transmitter(), link.receiver(config).unwrap()));
        let (mut data, mut codeword, mut llrs, mut info) =
            (vec![0; 2048], vec![0; 2048], vec![0.0; 16200], vec![0; 2048]);
        // The low SNR needs the second stage, and the one decoder changes code with every frame.
        let mut frames = |seed: u64| {
            for (i, snr_db) in [(0, -5.0), (1, -5.0), (0, 12.0), (1, 12.0)] {
                let (link, (transmitter, receiver), mut status) =
                    (&links[i], &mut ends[i], [Status::default()]);
                let (data, codeword) =
                    (&mut data[..link.data_bytes()], &mut codeword[..link.codeword_bytes()]);
                let (channel, llrs) = (link.channel(snr_db).unwrap(), &mut llrs[..link.code().n()]);
                transmitter.encode(data, codeword).unwrap();
                channel.transmit(codeword, seed, llrs).unwrap();
                channel.demodulate(llrs);
                receiver.decode(llrs, data, &mut status).unwrap();
                decoder.decode(link.code(), llrs, &mut info[..link.code().k() / 8]).unwrap();
                assert_eq!(status[0].ok, snr_db > 0.0);
            }
        };
        assert!(allocation_counter::measure(|| frames(0)).count_total > 0);
        assert_eq!(allocation_counter::measure(|| frames(1)).count_total, 0, "{preset}");
    }
}
