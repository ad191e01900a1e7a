//! 5G as TS 38.214 schedules it.

use parshape::{
    DecoderConfig, Grant, Mapping, McsTable, Modulation, Signal, SoftBuffer, Transmission, TransportBlock,
    TransportDecoder, TransportEncoder, TransportStatus,
};

use crate::{Random, unpack};

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/soft-buffer-v1.bin");
const TABLES: [McsTable; 4] = [McsTable::Qam64, McsTable::Qam256, McsTable::Qam64LowSe, McsTable::Qam1024];

fn data_of(block: &TransportBlock, seed: u64) -> Vec<u8> {
    let mut random = Random(seed);
    (0..block.data_bytes()).map(|_| random.below(256) as u8).collect()
}

fn bits_of(block: &TransportBlock, sent: &Transmission, data: &[u8]) -> Vec<bool> {
    let mut coded = vec![0; sent.coded_bytes()];
    TransportEncoder::new().encode(block, sent, data, &mut coded).unwrap();
    unpack(&coded, sent.coded_bits())
}

fn llrs_of(block: &TransportBlock, sent: &Transmission, data: &[u8]) -> Vec<f32> {
    bits_of(block, sent, data).into_iter().map(|bit| if bit { -4.0 } else { 4.0 }).collect()
}

fn decode(
    block: &TransportBlock,
    sent: &Transmission,
    llrs: &[f32],
    soft: &mut SoftBuffer,
) -> parshape::Result<(TransportStatus, Vec<u8>)> {
    let mut data = vec![0; block.data_bytes()];
    let status = TransportDecoder::new(DecoderConfig::default().iterations(10))?
        .decode(block, sent, llrs, soft, &mut data)?;
    Ok((status, data))
}

/// The sizes behind this digest agree with py3gpp's, and their formula with srsRAN's test data.
#[test]
fn every_mcs_has_the_block_sizes_of_the_standard() {
    let (mut digest, mut reserved) = (crc32fast::Hasher::new(), 0);
    for (table, is_precoded) in TABLES.into_iter().flat_map(|table| [(table, false), (table, true)]).take(7) {
        for (mcs, prbs) in (0..32).flat_map(|mcs| (1..=275).map(move |prbs| (mcs, prbs))) {
            let grant =
                Grant::new(mcs, prbs).table(table).transform_precoding(is_precoded).layers(1 + prbs % 4);
            match grant.ofdm_symbols(2 + prbs % 13).block() {
                Ok(block) => digest.update(&(block.data_bits() as u32).to_le_bytes()),
                Err(error) => reserved += usize::from(error.to_string().contains("reserved")),
            }
        }
    }
    assert_eq!((digest.finalize(), reserved / 275), (3_753_441_795, 3 + 4 + 4 + 4 + 3 + 4 + 5));
    assert_eq!(Transmission::scrambler_start(0xffff, 1023, 1).unwrap(), 0x7fff_c3ff);
}

#[test]
fn pi2_bpsk_turns_every_second_symbol() {
    let grant = Grant::new(1, 5).transform_precoding(true);
    assert_eq!(grant.scheme().unwrap(), (Modulation::Qpsk, Some(157.0 / 1024.0)));
    let (grant, mapping) = (grant.pi2_bpsk(true), Mapping::nr(Modulation::Pi2Bpsk).unwrap());
    let (mut samples, mut llrs) = ([0.0; 8], [0.0; 4]);
    mapping.map(&[0b0011_0000], &mut samples).unwrap();
    assert_eq!(
        samples,
        [1.0, 1.0, -1.0, 1.0, -1.0, -1.0, 1.0, -1.0].map(|sign| sign * std::f32::consts::FRAC_1_SQRT_2)
    );
    mapping.demap(&samples, Some(Signal::new(1.0, 0.5).unwrap()), &mut llrs).unwrap();
    assert_eq!(llrs.map(f32::round), [8.0, 8.0, -8.0, -8.0]);

    let (block, sent) = (grant.block().unwrap(), grant.transmission().unwrap());
    let data = data_of(&block, 1);
    assert_eq!(
        decode(&block, &sent, &llrs_of(&block, &sent, &data), &mut SoftBuffer::new()).unwrap().1,
        data
    );
}

#[test]
fn only_the_groups_that_failed_are_sent_again() {
    let (grant, mut soft) = (Grant::new(20, 110), SoftBuffer::new());
    let (block, first) = (grant.block().unwrap(), grant.transmission().unwrap());
    let (data, each) = (data_of(&block, 1), first.coded_bits() / 7);
    let mut llrs = llrs_of(&block, &first, &data);
    // Confidently wrong, as after pre-emption.
    llrs[2 * each + 99..3 * each - 99].iter_mut().step_by(2).for_each(|llr| *llr *= -4.0);
    llrs[6 * each + 99..].fill(0.0);
    assert_eq!(decode(&block, &first, &llrs, &mut soft).unwrap().0.failed_code_blocks, 2);
    assert_eq!(Vec::from_iter(soft.passed()), [true, true, false, true, true, true, false]);
    assert_eq!([2, 4, 8].map(|groups| soft.failed_groups(groups).unwrap()), [0b11, 0b1010, 0b100_0100]);

    // Three code blocks share the bits, and each gets what it would of seven times as many.
    let again = Transmission::new(3 * 12_000, Modulation::Qpsk).code_block_groups(4, 0b1010);
    let all = bits_of(&block, &Transmission::new(7 * 12_000, Modulation::Qpsk), &data);
    assert_eq!(bits_of(&block, &again, &data), [&all[24_000..48_000], &all[72_000..]].concat());
    let llrs = llrs_of(&block, &again, &data);
    assert_eq!(decode(&block, &again, &llrs, &mut soft.clone()).unwrap().0.failed_code_blocks, 1);
    let (status, found) = decode(&block, &again.flush(true), &llrs, &mut soft).unwrap();
    assert!(status.ok && found == data && soft.failed_groups(4).unwrap() == 0);
}

#[test]
fn a_toggled_indicator_means_new_data() {
    let mut soft = SoftBuffer::new();
    for (seed, prbs) in [(0, 10), (1, 10), (2, 20)] {
        let grant = Grant::new(5, prbs);
        let (block, sent) =
            (grant.block().unwrap(), grant.transmission().unwrap().new_data_indicator(seed % 2 == 0));
        let data = data_of(&block, seed);
        assert_eq!(decode(&block, &sent, &llrs_of(&block, &sent, &data), &mut soft).unwrap().1, data);
        soft = SoftBuffer::from_bytes(&soft.to_bytes()).unwrap();
        assert_eq!(decode(&block, &sent, &vec![0.0; sent.coded_bits()], &mut soft).unwrap().1, data);
    }
}

/// The sample holds a first transmission that failed, with an indicator of 1.
#[test]
fn a_stored_soft_buffer_goes_on_and_errors_leave_it_as_it_was() {
    let (grant, reserved) = (Grant::new(9, 1), Grant::new(29, 1));
    let (block, sent) = (grant.block().unwrap(), reserved.transmission().unwrap().new_data_indicator(true));
    let (data, stored) = (data_of(&block, 1), std::fs::read(STORED).unwrap());
    let mut soft = SoftBuffer::from_bytes(&stored).unwrap();
    soft.prepare(1000, 2000).unwrap();
    assert_eq!(reserved.block_in(&soft, &sent).unwrap(), block);

    let (new, large) = (sent.new_data_indicator(false), Grant::new(9, 20));
    let errors = [
        (reserved.block_in(&soft, &new).unwrap_err(), "reserved"),
        (reserved.block_in(&SoftBuffer::new(), &sent).unwrap_err(), "reserved"),
        (
            decode(&block, &new.code_block_groups(4, 0b10), &[0.0; 312], &mut soft).unwrap_err(),
            "schedules nothing",
        ),
        (decode(&block, &new, &[f32::NAN; 312], &mut soft).unwrap_err(), "NaN"),
        (decode(&large.block().unwrap(), &new, &[0.0; 312], &mut soft).unwrap_err(), "prepared for"),
    ];
    assert!(errors.iter().all(|(error, cause)| error.to_string().contains(cause)), "{errors:?}");
    assert_eq!(soft.to_bytes(), stored);

    let mut llrs = llrs_of(&block, &sent, &data);
    llrs.iter_mut().step_by(2).for_each(|llr| *llr = 0.0);
    assert!(!decode(&block, &sent, &llrs, &mut SoftBuffer::new()).unwrap().0.ok);
    assert_eq!(decode(&block, &sent, &llrs, &mut soft).unwrap().1, data);
}
