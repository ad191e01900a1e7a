//! Grants of TS 38.214.

use pyo3::prelude::*;

use crate::convert::{OrRaise, lock, parse};
use crate::transport::SoftBuffer;

/// The attributes of `parshape.Grant`.
#[derive(FromPyObject)]
pub struct Grant {
    mcs: Option<usize>,
    prbs: usize,
    mcs_table: String,
    ofdm_symbols: usize,
    dmrs_res: usize,
    overhead: usize,
    layers: usize,
    scaling: f64,
    transform_precoding: bool,
    modulation: Option<String>,
    target_rate: Option<f64>,
}

impl Grant {
    fn build(&self) -> PyResult<parshape::Grant> {
        let modulation = self.modulation.as_deref().map(parse).transpose()?;
        let grant = match self.mcs {
            Some(mcs) => parshape::Grant::new(mcs, self.prbs)
                .pi2_bpsk(modulation == Some(parshape::Modulation::Pi2Bpsk)),
            None => parshape::Grant::with_rate(
                modulation.unwrap_or_default(),
                self.target_rate.unwrap_or(0.0),
                self.prbs,
            ),
        };
        let grant =
            grant.table(parse(&self.mcs_table)?).ofdm_symbols(self.ofdm_symbols).dmrs_res(self.dmrs_res);
        Ok(grant
            .overhead(self.overhead)
            .layers(self.layers)
            .scaling(self.scaling)
            .transform_precoding(self.transform_precoding))
    }
}

/// The modulation, the target rate unless the MCS is reserved, and the coded bits.
#[pyfunction]
pub fn grant_scheme(grant: Grant) -> PyResult<(String, Option<f64>, usize)> {
    let grant = grant.build()?;
    let ((modulation, rate), sent) = (grant.scheme().or_raise()?, grant.transmission().or_raise()?);
    Ok((modulation.to_string(), rate, sent.coded_bits()))
}

/// The data bits, the base graph, and the bits of a code block's buffer.
#[pyfunction]
pub fn grant_block(py: Python<'_>, grant: Grant, soft: &SoftBuffer, ndi: Option<u8>) -> PyResult<[usize; 3]> {
    let grant = grant.build()?;
    let sent = grant.transmission().or_raise()?;
    let sent = ndi.map_or(sent, |ndi| sent.new_data_indicator(ndi != 0));
    let block = py
        .detach(|| lock(&soft.0).1.first().map_or_else(|| grant.block(), |soft| grant.block_in(soft, &sent)))
        .or_raise()?;
    Ok([block.data_bits(), block.rate_matcher().base_graph(), block.rate_matcher().used_bits()])
}

#[pyfunction]
pub fn scrambler_start(rnti: u16, identity: u16, codeword: u8) -> PyResult<u32> {
    parshape::Transmission::scrambler_start(rnti, identity, codeword).or_raise()
}
