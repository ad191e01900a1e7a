//! `bound`.

use clap::{Args, ValueEnum};
use serde_json::json;

use crate::cli::options::SnrOptions;
use crate::cli::output::{Result, print};
use crate::cli::values;
use crate::error::{ensure, error};
use crate::lab::bounds;
use crate::{Modulation, Rate};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    /// The random-coding union bound, by the saddlepoint approximation
    Rcu,
    /// With --rate, the SNR at which capacity equals it; with --snr, the capacity
    Capacity,
}

#[derive(Args)]
pub struct Bound {
    #[arg(long, value_enum)]
    kind: Kind,
    /// n, for the RCU bound
    #[arg(long, value_name = "N")]
    length: Option<usize>,
    /// Data bits over n
    #[arg(long)]
    rate: Option<Rate>,
    /// The same as data bits for each symbol
    #[arg(long, value_name = "X", value_parser = values::number, conflicts_with = "rate")]
    bits_per_symbol: Option<f64>,
    /// The share of ones; for ASK and QAM, 0.5 is uniform [default: the best input at each SNR]
    #[arg(long, value_name = "P", value_parser = values::number)]
    ones_density: Option<f64>,
    /// ook, bpsk, or for the capacity any other modulation of `sim`
    #[arg(long, default_value = "ook")]
    modulation: Modulation,
    /// Print one JSON object for each point
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    snr: SnrOptions,
}

impl Bound {
    pub fn run(self) -> Result<()> {
        let (modulation, density) = (self.modulation, self.ones_density);
        ensure!(
            density.is_none_or(|p| (0.001..=0.999).contains(&p)),
            Parameter,
            "--ones-density must be from 0.001 to 0.999"
        );
        ensure!(
            modulation.bits() == 1 || density.is_none_or(|p| p == 0.5),
            Parameter,
            "{modulation} takes only --ones-density 0.5, for equally likely points"
        );
        let bits = modulation.bits() as f64;
        ensure!(
            self.bits_per_symbol.is_none_or(|given| given > 0.0 && given <= bits),
            Parameter,
            "{modulation} carries above 0 and at most {bits} bits a symbol"
        );
        let rate = self.rate.map(Rate::value).or(self.bits_per_symbol.map(|given| given / bits));
        let per_sample = |rate: f64| rate * (bits / modulation.dimensions() as f64);
        let needs = |flag: &str| error!(Parameter, "this bound needs --{flag}");
        ensure!(rate.is_some() || self.snr.ebn0.is_none(), Parameter, "--ebn0 needs --rate");
        if self.kind == Kind::Rcu {
            let (n, rate) = (self.length.ok_or_else(|| needs("length"))?, rate.ok_or_else(|| needs("rate"))?);
            ensure!(
                (16..=1 << 30).contains(&n),
                Parameter,
                "the approximation needs a length from 16 to 2^30"
            );
            bounds::check_rcu(modulation)?;
            let snrs = self.snr.required(rate)?;
            self.print_text("  SNR dB       FER  share of ones")?;
            return snrs.into_iter().try_for_each(|snr_db| {
                let (fer, density) = bounds::rcu(modulation, density, snr_db, n, rate);
                let row = format!("{snr_db:8.3}  {fer:8.2e}  {density:13.3}");
                self.print_point(row, json!({ "snr_db": snr_db, "fer": fer, "ones_density": density }))
            });
        }

        let limit = rate.map(|rate| bounds::capacity_snr(modulation, density, rate)).transpose()?;
        let mut snrs = self.snr.values(per_sample(rate.unwrap_or(1.0)))?;
        if snrs.is_empty() {
            snrs.push(limit.ok_or_else(|| needs("rate or --snr"))?);
        }
        let has_ones = modulation.bits() == modulation.dimensions();
        self.print_text(if has_ones { "  SNR dB  capacity  share of ones" } else { "  SNR dB  capacity" })?;
        snrs.into_iter().try_for_each(|snr_db| {
            let (capacity, density) = bounds::capacity(modulation, density, rate.unwrap_or(0.75), snr_db);
            // An infinitely long code fails below the limit, and never above it.
            let fer = limit.map(|limit| if snr_db < limit { 1.0 } else { 0.0 });
            let facts = json!({ "snr_db": snr_db, "fer": fer, "capacity": capacity, "ones_density": density, "limit_snr_db": limit });
            let share = if has_ones { format!("  {density:13.3}") } else { String::new() };
            self.print_point(format!("{snr_db:8.3}  {capacity:8.4}{share}"), facts)
        })
    }

    fn print_text(&self, text: &str) -> Result<()> {
        if self.json { Ok(()) } else { print(text) }
    }

    fn print_point(&self, row: String, facts: serde_json::Value) -> Result<()> {
        if self.json { print(facts) } else { print(row) }
    }
}
