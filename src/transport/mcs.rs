//! The tables of 3GPP TS 38.214, sections 5.1.3 and 6.1.4.

use crate::mapping::Modulation::{self, Pi2Bpsk, Qam16, Qam64, Qam256, Qam1024, Qpsk};
use crate::names::named;

/// A table of modulation and coding schemes (MCS), by the name that RRC gives it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum McsTable {
    /// Table 5.1.3.1-1, or with transform precoding 6.1.4.1-1.
    #[default]
    Qam64,
    /// Table 5.1.3.1-2.
    Qam256,
    /// Table 5.1.3.1-3, or with transform precoding 6.1.4.1-2.
    Qam64LowSe,
    /// Table 5.1.3.1-4, for the downlink alone.
    Qam1024,
}

named!(
    McsTable,
    "MCS table",
    Qam64 = "qam64",
    Qam256 = "qam256",
    Qam64LowSe = "qam64-low-se" | "qam64lowse",
    Qam1024 = "qam1024",
);

/// Each modulation with its target rates, in 1024ths. After them comes a reserved index for each modulation.
type Table = &'static [(Modulation, &'static [f32])];

#[rustfmt::skip]
const PLAIN: [Table; 4] = [
    &[
        (Qpsk, &[120., 157., 193., 251., 308., 379., 449., 526., 602., 679.]),
        (Qam16, &[340., 378., 434., 490., 553., 616., 658.]),
        (Qam64, &[438., 466., 517., 567., 616., 666., 719., 772., 822., 873., 910., 948.]),
    ],
    &[
        (Qpsk, &[120., 193., 308., 449., 602.]),
        (Qam16, &[378., 434., 490., 553., 616., 658.]),
        (Qam64, &[466., 517., 567., 616., 666., 719., 772., 822., 873.]),
        (Qam256, &[682.5, 711., 754., 797., 841., 885., 916.5, 948.]),
    ],
    &[
        (Qpsk, &[30., 40., 50., 64., 78., 99., 120., 157., 193., 251., 308., 379., 449., 526., 602.]),
        (Qam16, &[340., 378., 434., 490., 553., 616.]),
        (Qam64, &[438., 466., 517., 567., 616., 666., 719., 772.]),
    ],
    &[
        (Qpsk, &[120., 193., 449.]),
        (Qam16, &[378., 490., 616.]),
        (Qam64, &[466., 517., 567., 616., 666., 719., 772., 822., 873.]),
        (Qam256, &[682.5, 711., 754., 797., 841., 885., 916.5, 948.]),
        (Qam1024, &[805.5, 853., 900.5, 948.]),
    ],
];

#[rustfmt::skip]
const PRECODED: [Table; 2] = [
    &[
        (Pi2Bpsk, &[240., 314.]),
        (Qpsk, &[193., 251., 308., 379., 449., 526., 602., 679.]),
        (Qam16, &[340., 378., 434., 490., 553., 616., 658.]),
        (Qam64, &[466., 517., 567., 616., 666., 719., 772., 822., 873., 910., 948.]),
    ],
    &[
        (Pi2Bpsk, &[60., 80., 100., 128., 156., 198.]),
        (Qpsk, &[120., 157., 193., 251., 308., 379., 449., 526., 602., 679.]),
        (Qam16, &[378., 434., 490., 553., 616., 658., 699., 772.]),
        (Qam64, &[567., 616., 666., 772.]),
    ],
];

/// Table 5.1.3.2-1: the sizes of small blocks, in bytes, after all from 3 to 24.
#[rustfmt::skip]
const SMALL_SIZES: [u16; 71] = [
    26, 28, 30, 32, 34, 36, 38, 40, 42, 44, 46, 48, 51, 54, 57, 60, 63, 66, 69, 72, 76, 80, 84, 88, 92, 96, 101, 106,
    111, 116, 123, 129, 133, 141, 145, 149, 153, 157, 161, 165, 169, 177, 185, 193, 201, 209, 217, 225, 233, 241, 253,
    261, 269, 277, 285, 301, 309, 317, 325, 333, 341, 349, 357, 372, 388, 405, 421, 437, 453, 469, 478,
];

impl McsTable {
    /// The modulation of an index from 0 to 31, and its target rate unless it is reserved.
    pub(super) fn entry(self, index: usize, is_precoded: bool) -> Option<(Modulation, Option<f64>)> {
        let table = match (self, is_precoded) {
            (Self::Qam64, true) => PRECODED[0],
            (Self::Qam64LowSe, true) => PRECODED[1],
            _ => PLAIN[self as usize],
        };
        let with_rates = table.iter().flat_map(|&(modulation, rates)| {
            rates.iter().map(move |&rate| (modulation, Some(f64::from(rate) / 1024.0)))
        });
        with_rates.chain(table.iter().map(|&(modulation, _)| (modulation, None))).nth(index)
    }
}

/// Steps 3 and 4 of section 5.1.3.2: the size of a block, from N_info and the target rate.
pub(super) fn block_size(info: f64, rate: f64) -> usize {
    let log = |value: f64| (value as usize).max(1).ilog2();
    if info <= 3824.0 {
        let step = 1 << log(info).saturating_sub(6).max(3);
        let least = info as usize / step * step;
        let mut sizes = (3..=24).chain(SMALL_SIZES).map(|bytes| 8 * usize::from(bytes));
        return sizes.find(|&size| size >= least).unwrap_or(3824);
    }
    let step = 1 << (log(info - 24.0) - 5);
    let whole = (step * ((info - 24.0) / step as f64).round() as usize).max(3840) + 24;
    let code_blocks = whole.div_ceil(if rate <= 0.25 {
        3816
    } else if whole - 24 > 8424 {
        8424
    } else {
        whole
    });
    whole.next_multiple_of(8 * code_blocks) - 24
}
