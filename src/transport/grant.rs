//! From what a scheduler grants to a transport block and its transmission: TS 38.214, sections 5.1.3 and 6.1.4.

use super::mcs::{McsTable, block_size};
use super::{SoftBuffer, Transmission, TransportBlock};
use crate::error::{Result, ensure, error};
use crate::mapping::Modulation;

const SUBCARRIERS: usize = 12;
/// The most resource elements of a resource block that count for the size.
const MOST_ELEMENTS: usize = 156;

/// An MCS and the resources that a transport block is sent on, in either direction.
///
/// ```
/// use parshape::{Grant, McsTable, Transmission};
///
/// let grant = Grant::new(27, 273).table(McsTable::Qam256).layers(4);
/// assert_eq!(grant.block()?.data_bits(), 1_277_992);
/// let sent = grant.transmission()?.scrambling(Transmission::scrambler_start(0x4601, 500, 0)?);
/// assert_eq!(sent.coded_bits(), 273 * 156 * 8 * 4);
/// # Ok::<(), parshape::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Grant {
    mcs: usize,
    /// In place of the MCS.
    given: Option<(Modulation, f64)>,
    table: McsTable,
    prbs: usize,
    symbols: usize,
    dmrs: usize,
    overhead: usize,
    layers: usize,
    scaling: f64,
    is_precoded: bool,
    has_pi2_bpsk: bool,
}

impl Grant {
    /// An MCS index from 0 to 31 on 1 to 275 physical resource blocks (PRBs). The defaults are the table of 64-QAM,
    /// 14 OFDM symbols, 12 resource elements of DMRS in a PRB, no overhead, and one layer.
    pub fn new(mcs: usize, prbs: usize) -> Self {
        let (given, table, is_precoded, has_pi2_bpsk) = Default::default();
        Self {
            mcs,
            given,
            table,
            prbs,
            symbols: 14,
            dmrs: 12,
            overhead: 0,
            layers: 1,
            scaling: 1.0,
            is_precoded,
            has_pi2_bpsk,
        }
    }

    /// The same with any modulation and target rate in place of an MCS.
    pub fn with_rate(modulation: Modulation, target_rate: f64, prbs: usize) -> Self {
        Self { given: Some((modulation, target_rate)), ..Self::new(0, prbs) }
    }

    /// The MCS table.
    pub fn table(self, table: McsTable) -> Self {
        Self { table, ..self }
    }

    /// The OFDM symbols of the slot that it has, 1 to 14.
    pub fn ofdm_symbols(self, symbols: usize) -> Self {
        Self { symbols, ..self }
    }

    /// The resource elements of a PRB that the DMRS takes, with its CDM groups without data.
    pub fn dmrs_res(self, dmrs: usize) -> Self {
        Self { dmrs, ..self }
    }

    /// xOverhead: 0, 6, 12 or 18 resource elements of a PRB that other signals take.
    pub fn overhead(self, overhead: usize) -> Self {
        Self { overhead, ..self }
    }

    /// The layers, 1 to 4.
    pub fn layers(self, layers: usize) -> Self {
        Self { layers, ..self }
    }

    /// The factor on the size for paging and random access: 1, 0.5 or 0.25.
    pub fn scaling(self, scaling: f64) -> Self {
        Self { scaling, ..self }
    }

    /// Whether the uplink has transform precoding, and so its own tables.
    pub fn transform_precoding(self, is_precoded: bool) -> Self {
        Self { is_precoded, ..self }
    }

    /// tp-pi2BPSK: whether the lowest indices of transform precoding are π/2-BPSK, and not QPSK at half the rate.
    pub fn pi2_bpsk(self, has_pi2_bpsk: bool) -> Self {
        Self { has_pi2_bpsk, ..self }
    }

    /// The modulation, and the target rate unless the MCS is a reserved one.
    ///
    /// # Errors
    /// If a value is out of range, or the table does not go with transform precoding.
    pub fn scheme(&self) -> Result<(Modulation, Option<f64>)> {
        let Self { mcs, prbs, symbols, dmrs, overhead, layers, scaling, .. } = *self;
        ensure!((1..=275).contains(&prbs), Parameter, "a grant has 1 to 275 PRBs, not {prbs}");
        ensure!((1..=14).contains(&symbols), Parameter, "a grant has 1 to 14 OFDM symbols, not {symbols}");
        ensure!((1..=4).contains(&layers), Parameter, "a transport block has 1 to 4 layers, not {layers}");
        ensure!(
            [0, 6, 12, 18].contains(&overhead),
            Parameter,
            "the overhead is 0, 6, 12 or 18, not {overhead}"
        );
        ensure!(
            [1.0, 0.5, 0.25].contains(&scaling),
            Parameter,
            "the scaling is 1, 0.5 or 0.25, not {scaling}"
        );
        ensure!(
            dmrs.saturating_add(overhead) < SUBCARRIERS * symbols,
            Parameter,
            "{dmrs} resource elements of DMRS and {overhead} of overhead leave nothing of {symbols} OFDM symbols"
        );
        ensure!(!self.has_pi2_bpsk || self.is_precoded, Parameter, "pi2-bpsk needs transform precoding");
        ensure!(
            !self.is_precoded || self.table != McsTable::Qam1024,
            Parameter,
            "the table qam1024 is for the downlink, which has no transform precoding"
        );
        if let Some((modulation, rate)) = self.given {
            ensure!(
                rate > 0.0 && rate <= 1.0,
                Parameter,
                "the target rate must be above 0 and at most 1, not {rate}"
            );
            return modulation.check_nr().map(|()| (modulation, Some(rate)));
        }
        match self.table.entry(mcs, self.is_precoded) {
            Some((Modulation::Pi2Bpsk, rate)) if !self.has_pi2_bpsk => {
                Ok((Modulation::Qpsk, rate.map(|rate| rate / 2.0)))
            }
            found => found.ok_or_else(|| error!(Parameter, "an MCS index is 0 to 31, not {mcs}")),
        }
    }

    /// N'_RE.
    fn elements(&self) -> usize {
        SUBCARRIERS * self.symbols - self.dmrs - self.overhead
    }

    /// The block of a first transmission, with the transport block size (TBS) of the standard.
    ///
    /// # Errors
    /// As [`Self::scheme`], and if the MCS is a reserved one.
    pub fn block(&self) -> Result<TransportBlock> {
        let ((modulation, rate), Self { mcs, table, .. }) = (self.scheme()?, self);
        let rate = rate.ok_or_else(|| {
            error!(Parameter, "MCS {mcs} of the table {table} is reserved: it only repeats a block whose first transmission is known")
        })?;
        let bits = self.elements().min(MOST_ELEMENTS) * self.prbs * modulation.bits() * self.layers;
        TransportBlock::new(block_size(self.scaling * bits as f64 * rate, rate), rate)
    }

    /// The block of any transmission. A reserved MCS repeats the one that `soft` holds.
    ///
    /// # Errors
    /// As [`Self::scheme`]; and with a reserved MCS, if `soft` is empty or `sent` indicates new data.
    pub fn block_in(&self, soft: &SoftBuffer, sent: &Transmission) -> Result<TransportBlock> {
        match (self.scheme()?, soft.continued(sent)) {
            ((_, None), Some(held)) => Ok(held),
            _ => self.block(),
        }
    }

    /// Redundancy version 0, not scrambled, on all resource elements but those of the DMRS and the overhead.
    /// Where other signals take another number, make the [`Transmission`] from the real one.
    ///
    /// # Errors
    /// As [`Self::scheme`].
    pub fn transmission(&self) -> Result<Transmission> {
        let (modulation, _) = self.scheme()?;
        let coded_bits = self.elements() * self.prbs * modulation.bits() * self.layers;
        Ok(Transmission::new(coded_bits, modulation).layers(self.layers))
    }
}
