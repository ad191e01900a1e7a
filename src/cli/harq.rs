//! From the link options to a transport block with its transmissions.

use serde_json::{Map, Value, json};

use super::options::{LinkOptions, TransportOptions};
use super::output::members;
use super::values;
use crate::error::{Result, ensure, error};
use crate::sim::HarqExperiment;
use crate::{Backend, DecoderConfig, Grant, Mapping, Modulation, Rate, Transmission, TransportBlock};

#[derive(Clone)]
pub struct Harq {
    pub block: TransportBlock,
    /// They differ only in their redundancy versions.
    pub transmissions: Vec<Transmission>,
    pub mapping: Mapping,
}

impl Harq {
    /// `None` if the options are of no transport block. Otherwise it comes with what tells it from any other.
    pub fn new(options: &LinkOptions, backend: Backend) -> Result<Option<(Self, Map<String, Value>)>> {
        let given = &options.transport;
        if given.transport_block.is_none() && given.mcs.is_none() {
            ensure!(
                *given == TransportOptions::default(),
                Parameter,
                "--target-rate, --coded-bits, --layers, --buffer-limit, --scrambling and --rv need --transport-block or --mcs, \
                 and --prbs and the flags that go with it need --mcs"
            );
            return Ok(None);
        }
        let others = LinkOptions {
            profile: None,
            modulation: None,
            transport: TransportOptions::default(),
            ..options.clone()
        };
        let mut others = members(serde_json::to_value(others).unwrap_or_default()).into_iter();
        if let Some((key, _)) =
            others.find(|(_, value)| !matches!(value, Value::Null | Value::Bool(false)) && value != "uniform")
        {
            return Err(error!(
                Parameter,
                "--{} does not go with --transport-block or --mcs, which chooses its own code",
                key.replace('_', "-")
            ));
        }
        let modulation = options.modulation.as_deref().map(str::parse).transpose()?;
        let (block, coded_bits, modulation) = match given.mcs {
            Some(mcs) => granted(mcs, given, modulation)?,
            None => stated(given, modulation)?,
        };
        let block = given.buffer_limit.map_or(Ok(block), |limit| block.with_buffer_limit(limit))?;
        let layers = given.layers.unwrap_or(1);
        let first = given
            .scrambling
            .into_iter()
            .fold(Transmission::new(coded_bits, modulation).layers(layers), Transmission::scrambling);
        let versions = values::integers(given.rv.as_deref().unwrap_or("0"))?;
        let transmissions = Vec::from_iter(versions.iter().map(|&version| first.version(version)));
        let this = Self { block, transmissions, mapping: first.mapping()?.with_backend(backend) };
        this.experiment(DecoderConfig::default())?;

        let matcher = block.rate_matcher();
        let identity = json!({
            "scheme": "transport-block",
            "modulation": modulation.to_string(),
            "n": coded_bits,
            "data_bits": block.data_bits(),
            "base_graph": matcher.base_graph(),
            "code_blocks": block.code_blocks(),
            "lift": matcher.lift(),
            "filler_bits": matcher.filler_bits(),
            "buffer_bits": matcher.used_bits(),
            "layers": layers,
            "scrambling": given.scrambling,
            "rv": versions,
        });
        Ok(Some((this, members(identity))))
    }

    /// G.
    pub fn coded_bits(&self) -> usize {
        self.transmissions[0].coded_bits()
    }

    /// The real samples of one transmission.
    pub fn samples(&self) -> usize {
        2 * self.coded_bits() / self.mapping.modulation().bits()
    }

    pub fn experiment(&self, config: DecoderConfig) -> Result<HarqExperiment> {
        HarqExperiment::new(self.block, &self.transmissions, config)
    }
}

/// The block, its coded bits and its modulation.
type Sizes = (TransportBlock, usize, Modulation);

fn stated(given: &TransportOptions, modulation: Option<Modulation>) -> Result<Sizes> {
    let of_grants = [given.prbs, given.ofdm_symbols, given.dmrs_res, given.overhead];
    ensure!(
        of_grants == [None; 4] && given.mcs_table.is_none() && !given.transform_precoding,
        Parameter,
        "--prbs, --mcs-table, --ofdm-symbols, --dmrs-res, --overhead and --transform-precoding need --mcs"
    );
    let bits = given.transport_block.unwrap_or_default();
    let coded_bits =
        given.coded_bits.ok_or_else(|| error!(Parameter, "--transport-block needs --coded-bits"))?;
    let target_rate = given.target_rate.as_deref().map(str::parse).transpose()?.map(Rate::value);
    let block =
        TransportBlock::new(bits, target_rate.unwrap_or((bits.max(1) as f64 / coded_bits as f64).min(1.0)))?;
    Ok((block, coded_bits, modulation.unwrap_or(Modulation::Qpsk)))
}

fn granted(mcs: usize, given: &TransportOptions, modulation: Option<Modulation>) -> Result<Sizes> {
    ensure!(
        given.transport_block.is_none() && given.target_rate.is_none(),
        Parameter,
        "--mcs gives the size and the rate, so it does not go with --transport-block or --target-rate"
    );
    let mut grant = Grant::new(mcs, given.prbs.ok_or_else(|| error!(Parameter, "--mcs needs --prbs"))?)
        .table(given.mcs_table.as_deref().map(str::parse).transpose()?.unwrap_or_default())
        .layers(given.layers.unwrap_or(1))
        .overhead(given.overhead.unwrap_or(0))
        .transform_precoding(given.transform_precoding)
        .pi2_bpsk(modulation == Some(Modulation::Pi2Bpsk));
    grant = given.ofdm_symbols.map_or(grant, |symbols| grant.ofdm_symbols(symbols));
    grant = given.dmrs_res.map_or(grant, |elements| grant.dmrs_res(elements));
    let (own, _) = grant.scheme()?;
    let wanted = modulation.unwrap_or(own);
    // Like tp-pi2BPSK, π/2-BPSK only changes the lowest indices.
    ensure!(wanted == own || wanted == Modulation::Pi2Bpsk, Parameter, "MCS {mcs} has {own}, not {wanted}");
    Ok((grant.block()?, given.coded_bits.unwrap_or(grant.transmission()?.coded_bits()), own))
}
