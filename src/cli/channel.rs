//! The flags of the channel and of its operating points, and what those points are called.

use clap::Args;
use serde_json::{Map, Value};

use super::values::{self, Decibels};
use crate::error::{Result, ensure, error};
use crate::sim::round_snr;
use crate::{ChannelKind, ChannelModel, Fading};

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Channel")]
pub struct ChannelOptions {
    /// awgn, poisson (a photon counter), apd (an avalanche photodiode), bsc or bec [default: awgn]
    #[arg(long)]
    channel: Option<ChannelKind>,
    /// poisson and apd: the background photons in a slot [default: 0]
    #[arg(long, value_name = "X", value_parser = values::number, allow_hyphen_values = true)]
    background: Option<f64>,
    /// poisson and apd: the signal in a lit slot over that in a dark one [default: infinite]
    #[arg(long, value_name = "DB", value_parser = values::number, allow_hyphen_values = true)]
    extinction: Option<f64>,
    /// apd: a slot with a mean of λ photons has the variance F λ + V [default: 1]
    #[arg(long, value_name = "F", value_parser = values::number, allow_hyphen_values = true)]
    excess_noise: Option<f64>,
    /// apd: that V [default: 0]
    #[arg(long, value_name = "V", value_parser = values::number, allow_hyphen_values = true)]
    thermal_noise: Option<f64>,
    /// A gain of mean power 1 that the receiver knows: rayleigh, lognormal:INDEX or gamma-gamma:A,B
    #[arg(long, value_name = "KIND")]
    fading: Option<Fading>,
    /// The symbols that share a gain, at most a frame [default: 1]
    #[arg(long, value_name = "N", value_parser = values::count, allow_hyphen_values = true)]
    fade_length: Option<u64>,
}

impl ChannelOptions {
    pub fn model(&self) -> ChannelModel {
        ChannelModel {
            kind: self.channel.unwrap_or_default(),
            background: self.background,
            extinction_db: self.extinction,
            excess_noise: self.excess_noise,
            thermal_noise: self.thermal_noise,
            fading: self.fading,
            fade_length: self.fade_length.map(|length| length.try_into().unwrap_or(usize::MAX)),
        }
    }
}

/// Whether the flag or key with this id means anything on such a channel.
pub fn suits(id: &str, kind: ChannelKind) -> bool {
    match id {
        "snr" | "ebn0" => kind == ChannelKind::Awgn,
        "photons" | "background" | "extinction" => kind.is_light(),
        "excess_noise" | "thermal_noise" => kind == ChannelKind::Apd,
        "probability" => kind.is_binary(),
        "fading" | "fade_length" => !kind.is_binary(),
        _ => true,
    }
}

/// The keys of a profile or a result file that give this channel, for frames of so many symbols. Plain AWGN
/// has none.
pub fn keys(model: &ChannelModel, symbols: usize) -> Vec<(&'static str, toml::Value)> {
    let length = model.fading.map(|_| model.fade_length.unwrap_or(1).min(symbols) as i64);
    let all = [
        ("channel", (!model.is_plain()).then(|| model.kind.to_string().into())),
        ("background", Some(model.background.unwrap_or(0.0).abs().into())),
        ("extinction", model.extinction_db.map(Into::into)),
        ("excess_noise", Some(model.excess_noise.unwrap_or(1.0).into())),
        ("thermal_noise", Some(model.thermal_noise.unwrap_or(0.0).abs().into())),
        ("fading", model.fading.map(|fading| fading.to_string().into())),
        ("fade_length", length.map(Into::into)),
    ];
    all.into_iter()
        .filter(|(id, _)| suits(id, model.kind))
        .filter_map(|(id, value)| Some((id, value?)))
        .collect()
}

/// The channel that such keys give.
pub fn from_keys(keys: &Map<String, Value>) -> Result<ChannelModel> {
    fn member<'a, T>(
        keys: &'a Map<String, Value>,
        id: &str,
        read: fn(&'a Value) -> Option<T>,
    ) -> Result<Option<T>> {
        keys.get(id)
            .map(|value| read(value).ok_or_else(|| error!(Data, "the {id} cannot be {value}")))
            .transpose()
    }
    let (number, text) = (|id| member(keys, id, Value::as_f64), |id| member(keys, id, Value::as_str));
    let options = ChannelOptions {
        channel: text("channel")?.map(str::parse).transpose()?,
        background: number("background")?,
        extinction: number("extinction")?,
        excess_noise: number("excess_noise")?,
        thermal_noise: number("thermal_noise")?,
        fading: text("fading")?.map(str::parse).transpose()?,
        fade_length: member(keys, "fade_length", Value::as_u64)?,
    };
    Ok(options.model())
}

/// A few words on a channel that is not plain AWGN, each after a comma.
pub fn remarks(model: &ChannelModel) -> String {
    let words = keys(model, usize::MAX >> 1).into_iter().map(|(id, value)| {
        format!(
            ", {} {}",
            id.replace('_', " "),
            value.as_str().map_or_else(|| value.to_string(), str::to_owned)
        )
    });
    words.collect()
}

/// What the operating points of a channel are called.
#[derive(Clone, Copy, PartialEq)]
pub struct Axis {
    /// The flag, which is also the key in a profile.
    pub flag: &'static str,
    /// The key in JSON and CSV.
    pub key: &'static str,
    /// The head of a column, as wide as its cells.
    pub head: &'static str,
    /// What stands under a plot.
    pub title: &'static str,
}

impl Axis {
    pub const SNR: Self = Self { flag: "snr", key: "snr_db", head: "  SNR dB", title: "SNR (dB)" };

    pub fn of(kind: ChannelKind) -> Self {
        let probability =
            |title| Self { flag: "probability", key: "probability", head: "probability", title };
        match kind {
            ChannelKind::Awgn => Self::SNR,
            ChannelKind::Poisson | ChannelKind::Apd => Self {
                flag: "photons",
                key: "photons_db",
                head: "photons dB",
                title: "signal photons for each data bit (dB)",
            },
            ChannelKind::Bsc => probability("probability of a flip"),
            ChannelKind::Bec => probability("probability of an erasure"),
        }
    }

    fn is_db(self) -> bool {
        self.key.ends_with("_db")
    }

    /// A point under [`Self::head`].
    pub fn cell(self, point: f64) -> String {
        format!("{point:0$.1$}", self.head.len(), if self.is_db() { 3 } else { 6 })
    }

    /// A point in a sentence.
    pub fn words(self, point: f64) -> String {
        if self.is_db() { format!("{point} dB") } else { format!("a probability of {point}") }
    }
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Channel")]
pub struct PointOptions {
    /// E[X²]/σ² in dB, or Es/N0 for complex symbols: A, A,B,C or FROM:STEP:TO
    #[arg(long, value_name = "DB", value_parser = values::decibels, allow_hyphen_values = true)]
    snr: Option<Decibels>,
    /// The same as Eb/N0
    #[arg(long, value_name = "DB", value_parser = values::decibels, allow_hyphen_values = true, conflicts_with = "snr")]
    pub ebn0: Option<Decibels>,
    /// poisson and apd, in place of --snr: the mean signal photons for each data bit
    #[arg(long, value_name = "DB", value_parser = values::decibels, allow_hyphen_values = true)]
    photons: Option<Decibels>,
    /// bsc and bec, in place of --snr: that of a flip or an erasure, to a millionth
    #[arg(long, value_name = "LIST", value_parser = values::probabilities, allow_hyphen_values = true)]
    probability: Option<Decibels>,
    #[command(flatten)]
    pub channel: ChannelOptions,
}

/// What the SNR exceeds Eb/N0 by, in dB, with `rate` data bits in each real sample.
pub fn snr_over_ebn0(rate: f64) -> f64 {
    10.0 * libm::log10(2.0 * rate)
}

impl PointOptions {
    fn given(&self) -> impl Iterator<Item = (&'static str, &Decibels)> {
        let all = [
            ("snr", &self.snr),
            ("ebn0", &self.ebn0),
            ("photons", &self.photons),
            ("probability", &self.probability),
        ];
        all.into_iter().filter_map(|(flag, list)| Some((flag, list.as_ref()?)))
    }

    /// The flag that gives points, if any does.
    pub fn flag(&self) -> Option<&'static str> {
        self.given().next().map(|(flag, _)| flag)
    }

    /// The points on this channel, for `rate` data bits in each real sample. None if no flag gives any.
    pub fn values(&self, model: &ChannelModel, rate: f64) -> Result<Vec<f64>> {
        let (kind, mut points) = (model.kind, Vec::new());
        for (flag, list) in self.given() {
            let way_out = match (kind, flag) {
                (ChannelKind::Awgn, "photons") => "--channel poisson or apd",
                (ChannelKind::Awgn, _) => "--channel bsc or bec",
                _ => &format!("--{}", Axis::of(kind).flag),
            };
            ensure!(
                suits(flag, kind),
                Parameter,
                "--{flag} means nothing on the channel {kind}; give {way_out}"
            );
            list.warnings.iter().for_each(super::output::warn);
            points.extend(
                list.values.iter().map(|&x| if flag == "ebn0" { x + snr_over_ebn0(rate) } else { x }),
            );
        }
        points.into_iter().map(|point| model.check_point(point).map(|()| round_snr(point))).collect()
    }

    pub fn required(&self, model: &ChannelModel, rate: f64) -> Result<Vec<f64>> {
        let (points, axis) = (self.values(model, rate)?, Axis::of(model.kind));
        let other = if axis == Axis::SNR { " or --ebn0" } else { "" };
        ensure!(!points.is_empty(), Parameter, "give --{}{other}", axis.flag);
        Ok(points)
    }

    pub fn single(&self, model: &ChannelModel, rate: f64) -> Result<f64> {
        match (&self.required(model, rate)?[..], Axis::of(model.kind)) {
            (&[point], _) => Ok(point),
            (_, Axis::SNR) => Err(error!(Parameter, "this command takes one SNR, not a list")),
            (_, axis) => {
                Err(error!(Parameter, "this command takes one value of --{}, not a list", axis.flag))
            }
        }
    }
}
