//! The groups of flags that several commands share. They are also the keys of a profile.

use clap::Args;
use serde::{Deserialize, Serialize};

use super::values;
use crate::error::{Error, Result, error};
use crate::{Backend, CodeFormat, CodeReader, DecoderConfig, Preset, Rule, Schedule, Width};

/// Everything that both ends must agree on. Result files keep it, so names here are for good.
#[derive(Args, Clone, Debug, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Link")]
#[serde(default)]
pub struct LinkOptions {
    /// A built-in profile such as long-sbe, or a TOML file. Flags override it
    #[arg(long, value_name = "NAME|FILE")]
    pub profile: Option<String>,
    /// A built-in code such as dvbs2-3/5, or a file (see `code list`)
    #[arg(long, value_name = "NAME|FILE")]
    pub code: Option<String>,
    // A result file holds the code itself, however it was read.
    #[command(flatten)]
    #[serde(skip)]
    pub read: ReadOptions,
    /// The shaping: uniform, ts (time sharing), se (SE-SDM), sbe (SBE-SDM), mc, mapped, pas, gsdm or polar [default: uniform]
    #[arg(long)]
    pub scheme: Option<String>,
    /// Data bits over n, such as 1/4 or 0.25
    #[arg(long)]
    pub rate: Option<String>,
    /// The same as data bits for each symbol, such as 1.85
    #[arg(long, value_name = "X", value_parser = values::number, conflicts_with = "rate")]
    pub bits_per_symbol: Option<f64>,
    /// A mode of DVB-S2 such as 13 or 8psk-2/3: its code, its modulation and --outer bch
    #[arg(long, value_name = "MODE")]
    pub modcod: Option<String>,
    /// With --modcod: frames of 16,200 bits
    #[arg(long)]
    pub short_frames: bool,
    /// none or bch: the standard's with a DVB code, and otherwise one for 12 errors [default: none]
    #[arg(long)]
    pub outer: Option<String>,
    /// The errors that the outer BCH code corrects, 1 to 32
    #[arg(long, value_name = "T")]
    pub outer_errors: Option<usize>,
    /// The target number of shaping bits; fewer may result
    #[arg(long, value_name = "N")]
    pub shaping_bits: Option<usize>,
    /// The shaping bits as columns counted from 0, such as 3,10-14
    #[arg(long, value_name = "LIST", conflicts_with = "shaping_bits")]
    pub shaping_positions: Option<String>,
    /// The cost of a one in each column, 0 to 255, such as 1x792,2x264 [default: Hamming weight]
    #[arg(long, value_name = "LIST")]
    pub costs: Option<String>,
    /// Pivots in a block of SBE-SDM, 1 to 20 [default: 5]
    #[arg(long, value_name = "N")]
    pub tau: Option<usize>,
    /// ook, bpsk, qpsk, 8psk, 16apsk, 32apsk, ask4 to ask64, or qam16 to qam4096 [default: ook]
    #[arg(long)]
    pub modulation: Option<String>,
    /// ASK and QAM: the levels as they fill the codeword; 1 is the sign [default: 1,2,…,m; for pas m,…,2,1]
    #[arg(long, value_name = "LIST")]
    pub bit_mapper: Option<String>,
    /// none, or ccsds: the 255-bit pseudo-randomiser of CCSDS 131.0-B [default: none]
    #[arg(long, value_name = "NAME")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub randomiser: Option<String>,
    /// pas: how often the amplitudes 1, 3, … occur in a frame [default: Maxwell–Boltzmann]
    #[arg(long, value_name = "LIST")]
    pub composition: Option<String>,
    /// mapped: the words of OOK slots, by label [default: 0000,0000,0000,0000,1000,0100,0010,0001]
    #[arg(long, value_name = "WORDS")]
    pub mapper: Option<String>,
    /// gsdm and polar: the share of ones to aim at
    #[arg(long, value_name = "P", value_parser = values::number)]
    pub design_density: Option<f64>,
    /// polar: the SNR to construct the code for
    #[arg(long, value_name = "DB", value_parser = values::number, allow_hyphen_values = true)]
    pub design_snr: Option<f64>,
    /// polar: n, a power of two
    #[arg(long, value_name = "N")]
    pub length: Option<usize>,
    /// polar: the list size of encoder and decoder, 1 to 32 [default: 32]
    #[arg(long, value_name = "N")]
    pub list: Option<usize>,
    /// polar: the bits of the CRC, 0, 8, 16 or 32 [default: 16]
    #[arg(long, value_name = "N")]
    pub crc: Option<usize>,
    #[command(flatten)]
    #[serde(flatten)]
    pub transport: TransportOptions,
}

/// Only result files of transport blocks have these.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[command(next_help_heading = "5G transport block")]
#[serde(default)]
pub struct TransportOptions {
    /// A transport block of so many bits, in place of --code. --modulation is pi2-bpsk, or qpsk to qam1024 [default: qpsk]
    #[arg(long, value_name = "A")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transport_block: Option<usize>,
    /// The target code rate, such as 490/1024, which chooses the base graph [default: A / G]
    #[arg(long, value_name = "R")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target_rate: Option<String>,
    /// The bits of each transmission
    #[arg(long, value_name = "G")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coded_bits: Option<usize>,
    /// The MIMO layers, 1 to 4 [default: 1]
    #[arg(long, value_name = "N")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub layers: Option<usize>,
    /// Nref, the most bits in the buffer of each code block [default: no limit]
    #[arg(long, value_name = "BITS")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub buffer_limit: Option<usize>,
    /// Scramble with the Gold sequence from this start
    #[arg(long, value_name = "C_INIT")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scrambling: Option<u32>,
    /// The redundancy versions that are sent, in order, such as 0,2,3,1 [default: 0]
    #[arg(long, value_name = "LIST")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rv: Option<String>,
    /// An MCS index of TS 38.214. With --prbs, it gives the size, the rate, the coded bits and the modulation
    #[arg(long, value_name = "I")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mcs: Option<usize>,
    /// The physical resource blocks, 1 to 275
    #[arg(long, value_name = "N")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prbs: Option<usize>,
    /// qam64, qam256, qam64-low-se or qam1024 [default: qam64]
    #[arg(long, value_name = "TABLE")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mcs_table: Option<String>,
    /// The OFDM symbols [default: 14]
    #[arg(long, value_name = "N")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ofdm_symbols: Option<usize>,
    /// The resource elements of DMRS in a resource block [default: 12]
    #[arg(long, value_name = "N")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dmrs_res: Option<usize>,
    /// xOverhead: 0, 6, 12 or 18 resource elements in a resource block [default: 0]
    #[arg(long, value_name = "N")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub overhead: Option<usize>,
    /// The uplink's tables for transform precoding. Add --modulation pi2-bpsk for tp-pi2BPSK
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub transform_precoding: bool,
}

#[derive(Args, Clone, Debug, Default)]
pub struct ReadOptions {
    /// The lift of a code file that is a bare base matrix
    #[arg(long, value_name = "Z")]
    lift: Option<usize>,
    /// Whether the code file has rows and columns the other way round [default: by its size, for an alist]
    #[arg(long, value_name = "yes|no", value_parser = crate::names::yes_or_no)]
    transpose: Option<bool>,
    /// alist, qc, table, base, dense or matrix-market [default: told from the content]
    #[arg(long, value_name = "FORMAT")]
    code_format: Option<CodeFormat>,
}

impl ReadOptions {
    pub fn reader(&self) -> CodeReader {
        let reader = self.lift.into_iter().fold(CodeReader::default(), CodeReader::lift);
        let reader = self.transpose.into_iter().fold(reader, CodeReader::transpose);
        self.code_format.into_iter().fold(reader, CodeReader::format)
    }
}

/// Result files keep these too.
#[derive(Args, Clone, Debug, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Decoder")]
#[serde(default)]
pub struct DecoderOptions {
    /// The preset: fast, accurate, or reference (sum-product in floats) [default: accurate]
    #[arg(long)]
    #[serde(with = "by_name")]
    pub decoder: Option<Preset>,
    /// The most iterations of each stage [default: 50]
    #[arg(long, value_name = "N")]
    pub iterations: Option<u32>,
    /// The most iterations of a frame in all: its stages, its retry and post-processing [default: no cap]
    #[arg(long, value_name = "N")]
    pub total_iterations: Option<u32>,
    /// Decode a frame that ends with few unsatisfied checks again, so often, with some bits overruled [default: 0]
    #[arg(long, value_name = "TRIES")]
    pub post_process: Option<u32>,
    /// Turn early termination off, and always run all iterations
    #[arg(long)]
    pub no_early_stop: bool,
    /// Whether a stalled frame may be abandoned [default: only where its LLRs are known to be true]
    #[arg(long, value_name = "yes|no", value_parser = crate::names::yes_or_no)]
    pub give_up: Option<bool>,
    /// The order of the checks: forwards, alternating (DVB), by-degree (5G) or flooding [default: by preset and code]
    #[arg(long)]
    #[serde(with = "by_name")]
    pub schedule: Option<Schedule>,
    /// The check-node rule: offset, normalised or corrected min-sum, or box-plus. This flag and the next five give a single stage
    #[arg(long)]
    #[serde(with = "by_name")]
    pub rule: Option<Rule>,
    /// The integers of the messages: i8 or i16
    #[arg(long)]
    #[serde(with = "by_name")]
    pub width: Option<Width>,
    /// The integer that stands for an LLR of 1 in the decoder
    #[arg(long, value_name = "X")]
    pub scale: Option<f32>,
    /// The offset of offset min-sum, as an LLR
    #[arg(long, value_name = "X")]
    pub offset: Option<f32>,
    /// The factor of normalised min-sum
    #[arg(long, value_name = "X")]
    pub factor: Option<f32>,
    /// The largest message and input, as an LLR
    #[arg(long, value_name = "X")]
    pub limit: Option<f32>,
    /// The instruction set: auto, avx512, avx2, neon or portable
    #[arg(long, default_value = "auto")]
    #[serde(skip)]
    pub backend: Backends,
}

/// At least one. Only `bench` takes more.
#[derive(Clone, Debug)]
pub struct Backends(pub Vec<Backend>);

impl Default for Backends {
    fn default() -> Self {
        Self(vec![Backend::default()])
    }
}

impl std::str::FromStr for Backends {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if crate::names::normalise(text) == "all" {
            return Ok(Self(Backend::available()));
        }
        let named = text.split(',').map(str::parse).collect::<Result<Vec<Backend>>>()?;
        Ok(Self(Backend::available().into_iter().filter(|backend| named.contains(backend)).collect()))
    }
}

impl DecoderOptions {
    /// The flags that give `config`.
    pub fn of(config: &DecoderConfig) -> Self {
        let DecoderConfig { preset, iterations, early_stop, give_up, schedule, overrides, backend, .. } =
            *config;
        let crate::decoder::Overrides { rule, width, scale, offset, factor, limit } = overrides;
        let backend = Backends(vec![backend]);
        let (decoder, iterations, no_early_stop) = (Some(preset), Some(iterations), !early_stop);
        Self {
            decoder,
            iterations,
            no_early_stop,
            give_up,
            total_iterations: config.total_iterations,
            post_process: Some(config.post_process),
            schedule,
            rule,
            width,
            scale,
            offset,
            factor,
            limit,
            backend,
        }
    }

    pub fn backend(&self) -> Backend {
        self.backend.0[0]
    }

    pub fn config(&self) -> Result<DecoderConfig> {
        crate::error::ensure!(self.backend.0.len() == 1, Parameter, "only bench takes several back ends");
        self.config_on(self.backend())
    }

    pub fn config_on(&self, backend: Backend) -> Result<DecoderConfig> {
        let mut config = DecoderConfig::new(self.decoder.unwrap_or_default());
        config = config.iterations(self.iterations.unwrap_or(config.iterations));
        config = config.early_stop(!self.no_early_stop).backend(backend);
        (config.schedule, config.give_up) = (self.schedule, self.give_up);
        (config.total_iterations, config.post_process) =
            (self.total_iterations, self.post_process.unwrap_or(0));
        let given = &mut config.overrides;
        (given.rule, given.width, given.scale) = (self.rule, self.width, self.scale);
        (given.offset, given.factor, given.limit) = (self.offset, self.factor, self.limit);
        config.validate()?;
        Ok(config)
    }
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Simulation")]
pub struct RunOptions {
    /// The most frames at each point
    #[arg(long, value_name = "N", value_parser = values::count, default_value = "10000")]
    pub frames: u64,
    /// The most frame errors at each point; 0 is no limit
    #[arg(long, value_name = "N", value_parser = values::count, default_value = "100")]
    pub errors: u64,
    /// The seed of the data and the noise
    #[arg(long, value_name = "N", value_parser = values::count, default_value = "0")]
    pub seed: u64,
    /// The curve's name in plots and tables
    #[arg(long, value_name = "TEXT")]
    pub label: Option<String>,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Threads")]
pub struct ThreadOptions {
    /// The number of threads; 0 is one for each CPU
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Pin each thread to a CPU of its own
    #[arg(long)]
    pub pin: bool,
}

impl ThreadOptions {
    /// Starts `count` threads, or one for each CPU if that is 0.
    pub fn start(&self, count: usize) -> Result<rayon::ThreadPool> {
        let cores = if self.pin { core_affinity::get_core_ids().unwrap_or_default() } else { Vec::new() };
        crate::error::ensure!(!self.pin || !cores.is_empty(), Unsupported, "this system cannot pin threads");
        // Ranks that share a set of CPUs take one each. Where each has its own, this changes nothing.
        let first = super::launcher::local_rank().wrapping_mul(count) % cores.len().max(1);
        crate::sim::pool::start_threads(count, move |thread| {
            if !cores.is_empty() && !core_affinity::set_for_current(cores[(first + thread) % cores.len()]) {
                super::output::warn("this system did not pin the threads, so they may move between CPUs");
            }
        })
    }

    pub fn pool(&self) -> Result<rayon::ThreadPool> {
        self.start(self.threads.unwrap_or(0))
    }
}

/// One line from clap's report, without the usage.
pub fn usage_error(error: &clap::Error) -> Error {
    let text = error.to_string();
    let lines = text
        .lines()
        .map(str::trim)
        .take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    let line = lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ");
    error!(Parameter, "{}", line.trim_start_matches("error: ").replace(" tip:", ";"))
}

/// Stores an optional value as its flag takes it.
mod by_name {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(value: &Option<impl ToString>, to: S) -> Result<S::Ok, S::Error> {
        value.as_ref().map(ToString::to_string).serialize(to)
    }

    pub fn deserialize<'a, D: Deserializer<'a>, T: std::str::FromStr<Err = crate::Error>>(
        from: D,
    ) -> Result<Option<T>, D::Error> {
        Option::<String>::deserialize(from)?
            .map(|name| name.parse().map_err(serde::de::Error::custom))
            .transpose()
    }
}
