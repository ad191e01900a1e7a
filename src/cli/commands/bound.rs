//! `bound`.

use clap::{Args, ValueEnum};
use serde_json::json;

use crate::cli::channel::{Axis, PointOptions};
use crate::cli::output::{Result, print};
use crate::cli::values;
use crate::error::{ensure, error};
use crate::lab::bounds;
use crate::lab::limits::Limits;
use crate::{ChannelModel, Modulation, Rate};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    /// The random-coding union bound, by the saddlepoint approximation
    Rcu,
    /// With --rate, the SNR at which capacity equals it; with --snr, the capacity. On light, PPM's too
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
    points: PointOptions,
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
        ensure!(rate.is_some() || self.points.ebn0.is_none(), Parameter, "--ebn0 needs --rate");
        let model = self.points.channel.model();
        model.check(modulation)?;
        if self.kind == Kind::Rcu {
            ensure!(model.is_plain(), Unsupported, "the RCU bound is for awgn without fading");
            let (n, rate) = (self.length.ok_or_else(|| needs("length"))?, rate.ok_or_else(|| needs("rate"))?);
            ensure!(
                (16..=1 << 30).contains(&n),
                Parameter,
                "the approximation needs a length from 16 to 2^30"
            );
            bounds::check_rcu(modulation)?;
            let snrs = self.points.required(&model, rate)?;
            self.print_text("  SNR dB       FER  share of ones")?;
            return snrs.into_iter().try_for_each(|snr_db| {
                let (fer, density) = bounds::rcu(modulation, density, snr_db, n, rate);
                let row = format!("{snr_db:8.3}  {fer:8.2e}  {density:13.3}");
                self.print_point(row, json!({ "snr_db": snr_db, "fer": fer, "ones_density": density }))
            });
        }

        ensure!(
            rate.is_some() || !model.kind.is_light(),
            Parameter,
            "photons count for each data bit, so this needs --rate"
        );
        self.capacity(model, rate, self.points.values(&model, per_sample(rate.unwrap_or(1.0)))?)
    }

    /// Without points, it takes those at which the capacities equal the rate.
    fn capacity(&self, model: ChannelModel, rate: Option<f64>, mut points: Vec<f64>) -> Result<()> {
        let (limits, axis, modulation) =
            (Limits::new(model, self.modulation)?, Axis::of(model.kind), self.modulation);
        let limit = rate.map(|rate| limits.point(self.ones_density, rate)).transpose()?;
        let ppm_limit = rate.and_then(|rate| limits.ppm_limit(rate)).map(|(db, _)| db);
        if points.is_empty() {
            points
                .push(limit.ok_or_else(|| error!(Parameter, "this bound needs --rate or --{}", axis.flag))?);
            points.extend(ppm_limit);
        }
        let (has_ones, rate) = (modulation.bits() == modulation.dimensions(), rate.unwrap_or(0.75));
        let heads = [
            (true, "  capacity"),
            (has_ones, "  share of ones"),
            (model.kind.is_light(), "  PPM capacity  PPM order"),
        ];
        self.print_text(
            &heads.iter().filter(|head| head.0).fold(axis.head.to_owned(), |all, head| all + head.1),
        )?;
        points.into_iter().try_for_each(|point| {
            let (capacity, density) = limits.capacity(self.ones_density, rate, point);
            // An infinitely long code fails on one side of the limit, and never on the other.
            let fails = |limit: f64| if model.kind.is_binary() { point > limit } else { point < limit };
            let mut facts = json!({
                axis.key: point, "fer": limit.map(|limit| f64::from(fails(limit))), "capacity": capacity,
                "ones_density": density, format!("limit_{}", axis.key): limit,
            });
            let mut row = format!("{}  {capacity:8.4}", axis.cell(point));
            row.extend(has_ones.then(|| format!("  {density:13.3}")));
            if model.kind.is_light() {
                let (capacity, order) = limits.ppm(rate, point);
                row += &format!("  {capacity:12.4}  {order:9}");
                (facts["ppm_capacity"], facts["ppm_order"]) = (capacity.into(), order.into());
                facts["ppm_limit_photons_db"] = ppm_limit.into();
            }
            self.print_point(row, facts)
        })
    }

    fn print_text(&self, text: &str) -> Result<()> {
        if self.json { Ok(()) } else { print(text) }
    }

    fn print_point(&self, row: String, facts: serde_json::Value) -> Result<()> {
        if self.json { print(facts) } else { print(row) }
    }
}
