//! From the link options to a transport block with its transmissions.

use serde_json::{Map, Value, json};

use super::options::{LinkOptions, TransportOptions};
use super::output::members;
use super::values;
use crate::error::{Result, ensure, error};
use crate::sim::HarqExperiment;
use crate::{Backend, DecoderConfig, Mapping, Modulation, Rate, Transmission, TransportBlock};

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
        let Some(bits) = given.transport_block else {
            ensure!(
                *given == TransportOptions::default(),
                Parameter,
                "--target-rate, --coded-bits, --layers, --buffer-limit, --scrambling and --rv need --transport-block"
            );
            return Ok(None);
        };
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
                "--{} does not go with --transport-block, which chooses its own code",
                key.replace('_', "-")
            ));
        }
        let coded_bits =
            given.coded_bits.ok_or_else(|| error!(Parameter, "--transport-block needs --coded-bits"))?;
        let target_rate = given.target_rate.as_deref().map(str::parse).transpose()?.map(Rate::value);
        let block = TransportBlock::new(
            bits,
            target_rate.unwrap_or((bits.max(1) as f64 / coded_bits as f64).min(1.0)),
        )?;
        let block = given.buffer_limit.map_or(Ok(block), |limit| block.with_buffer_limit(limit))?;
        let (modulation, layers): (Modulation, _) =
            (options.modulation.as_deref().unwrap_or("qpsk").parse()?, given.layers.unwrap_or(1));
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
            "data_bits": bits,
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
