//! `design`.

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::Args;
use serde_json::json;

use super::{INTERRUPTED, catch_interrupt, progress_bar};
use crate::cli::channel::{self, Axis, ChannelOptions};
use crate::cli::destination::Destination;
use crate::cli::options::ThreadOptions;
use crate::cli::output::{Result, note, print};
use crate::cli::{profile, values};
use crate::error::{ensure, error};
use crate::lab::design::{Design, Goal, LIFT, Search};
use crate::lab::threshold::Threshold;
use crate::{CodeFormat, DecoderConfig, Outer, ParityMapper, Rate, Rule, Schedule, Scheme, Width};

/// The frame error rate at which codes are compared. The waterfalls of one length are all about as
/// steep, so it ranks them like a much lower one.
const TARGET_FER: f64 = 0.1;
const ITERATIONS: u32 = 100;

#[derive(Args)]
pub struct DesignCode {
    /// n, a multiple of 360
    #[arg(long, value_name = "N", default_value = "64800")]
    length: usize,
    /// Data bits over n
    #[arg(long)]
    rate: Rate,
    /// ts, se, sbe or mapped
    #[arg(long, default_value = "sbe")]
    scheme: Scheme,
    /// The most groups of 360 shaping bits. For sbe their number is tau, and the shaper's time doubles with each
    #[arg(long, value_name = "N", default_value = "12")]
    tau: usize,
    /// mapped: the words of OOK slots, by label [default: the search chooses]
    #[arg(long, value_name = "WORDS")]
    mapper: Option<ParityMapper>,
    /// mapped: lift this ensemble and search no other, as up to three GROUPSxDEGREE such as 61x3,12x12,7x42
    #[arg(long, value_name = "LIST", value_parser = degrees)]
    degrees: Option<[(usize, usize); 3]>,
    /// none or bch: an outer code within the same length and rate
    #[arg(long, default_value = "none")]
    outer: Outer,
    /// Writes NAME.table and the profile NAME.toml, each time that a better code is found
    #[arg(short, long, visible_alias = "output", value_name = "NAME")]
    out: PathBuf,
    /// The generations of differential evolution
    #[arg(long, value_name = "N", default_value = "120")]
    generations: u32,
    /// The best ensembles to simulate
    #[arg(long, value_name = "N", default_value = "12")]
    finalists: u32,
    /// The neighbours of the best code to simulate after them
    #[arg(long, value_name = "N", default_value = "24")]
    neighbours: u32,
    /// Stop after this long, such as 90s or 45m, once there is a code
    #[arg(long, value_parser = values::duration)]
    time: Option<Duration>,
    /// The seed of the search and of its simulations. `sim` uses 0 by default
    #[arg(long, value_name = "N", value_parser = values::count, default_value = "1")]
    seed: u64,
    /// Replace the files if they exist
    #[arg(long)]
    force: bool,
    /// Print one JSON object for each code simulated
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    channel: ChannelOptions,
    #[command(flatten)]
    threads: ThreadOptions,
}

fn degrees(text: &str) -> crate::Result<[(usize, usize); 3]> {
    let class = |part: &str| {
        let (groups, degree) = part.split_once('x')?;
        let class = (values::count(degree).ok()?, values::count(groups).ok()?);
        ((2..=100).contains(&class.0) && (1..=1000).contains(&class.1))
            .then_some((class.0 as usize, class.1 as usize))
    };
    let classes = text.split(',').map(class).collect::<Option<Vec<_>>>().filter(|classes| classes.len() <= 3);
    let mut classes = classes
        .ok_or_else(|| error!(Parameter, "write up to three GROUPSxDEGREE, with degrees from 2 to 100"))?;
    classes.sort_unstable();
    Ok(std::array::from_fn(|i| classes.get(i).copied().unwrap_or((3, 0))))
}

impl DesignCode {
    pub fn run(self) -> Result<ExitCode> {
        for path in ["table", "toml"].map(|extension| self.path(extension)) {
            ensure!(
                self.force || !path.exists(),
                Parameter,
                "{} exists; give another --out, or --force",
                path.display()
            );
            Destination::new(Some(&path))?;
        }
        let (start, interrupted, threads) = (Instant::now(), catch_interrupt(), self.threads.pool()?);
        let must_stop = || interrupted() || self.time.is_some_and(|time| start.elapsed() > time);
        let model = self.channel.model();
        let (axis, digits) = (Axis::of(model.kind), if model.kind.is_binary() { 6 } else { 3 });
        let goal = Goal {
            n: self.length,
            rate: self.rate,
            scheme: self.scheme,
            max_shaping_groups: self.tau,
            mapper: self.mapper,
            degrees: self.degrees,
            outer: self.outer,
            model,
            seed: self.seed,
        };
        let mut search = Search::new(goal)?;
        let bar = progress_bar(self.generations.into());
        for generation in (1..=self.generations).take_while(|_| !must_stop()) {
            bar.set_message(format!(
                "generation {generation}: threshold {:.digits$}",
                model.point_at(search.evolve()?)
            ));
            bar.inc(1);
        }
        bar.finish_and_clear();

        // The first stage of `accurate` alone: it ranks codes alike, in a fifth of the time.
        // Under a mapper it loses more on some codes than on others, so there the second stage ranks them.
        let config = match self.scheme {
            Scheme::Mapped => {
                DecoderConfig::default().rule(Rule::BoxPlus).width(Width::I16).schedule(Schedule::InTurn)
            }
            _ => DecoderConfig::default().rule(Rule::Corrected),
        };
        let config = config.iterations(ITERATIONS);
        let simulation =
            Threshold { fer: TARGET_FER, errors: 20, seed: self.seed, config, model, threads: &threads };
        if !self.json {
            print("threshold  FER 0.1 at   stalls  ensemble")?;
        }
        let (mut best, count) = (None::<Design>, self.finalists.saturating_add(self.neighbours).max(1));
        let bar = progress_bar(count.into()).with_message("simulating");
        for nth in 0..count {
            if best.is_some() && must_stop() {
                break;
            }
            let found = search.simulate(best.as_ref(), nth >= self.finalists, &simulation)?;
            bar.inc(1);
            let Some(design) = found else { continue };
            let is_best = best.as_ref().is_none_or(|best| design.beats(best));
            if is_best {
                self.save(&design, &simulation)?;
            }
            let Design { predicted_db, measured_db, stalls, ensemble, .. } = &design;
            let [predicted, measured] = [predicted_db, measured_db].map(|&db| model.point_at(db));
            let threshold_key = if model.kind.is_binary() { "threshold" } else { "threshold_db" };
            let shown = stalls.map_or(String::new(), |share| format!("{share:.0e}"));
            bar.suspend(|| match self.json {
                true => print(json!({ threshold_key: predicted, axis.key: measured, "stalls": stalls, "ensemble": ensemble.to_string(), "best": is_best })),
                false => print(format_args!("{predicted:9.digits$}  {measured:9.digits$}{}  {shown:>7}  {ensemble}", if is_best { '*' } else { ' ' })),
            })?;
            best = if is_best { Some(design) } else { best };
        }
        bar.finish_and_clear();
        let best = best.ok_or_else(|| {
            error!(Unsupported, "no ensemble could be lifted without short cycles; try a longer code")
        })?;
        if self.scheme != Scheme::TimeSharing && !must_stop() {
            note("moving edges out of trapping sets");
            self.save(&search.remove_traps(best, &must_stop)?, &simulation)?;
        }
        note(format_args!("next: parshape sim --profile {}", self.path("toml").display()));
        Ok(if interrupted() { INTERRUPTED.into() } else { ExitCode::SUCCESS })
    }

    fn path(&self, extension: &str) -> PathBuf {
        let is_ours = self.out.extension().is_some_and(|given| given == "toml" || given == "table");
        let mut path = if is_ours { self.out.with_extension("") } else { self.out.clone() }.into_os_string();
        path.push(format!(".{extension}"));
        path.into()
    }

    fn save(&self, design: &Design, simulation: &Threshold) -> Result<()> {
        let (table, groups) = (self.path("table"), design.ensemble.section.shaping_groups);
        let mut keys = vec![
            ("description", format!("Designed with seed {}: {}", self.seed, design.ensemble).into()),
            ("code", table.file_name().unwrap_or_default().to_string_lossy().into_owned().into()),
            ("scheme", self.scheme.to_string().into()),
            ("rate", self.rate.to_string().into()),
        ];
        keys.extend((groups > 0).then(|| ("shaping_positions", format!("0-{}", groups * LIFT - 1).into())));
        keys.extend((self.scheme == Scheme::Sbe).then(|| ("tau", (groups as i64).into())));
        keys.extend(design.link.parity_mapper().map(|mapper| ("mapper", mapper.to_string().into())));
        keys.extend(design.link.outer().map(|_| ("outer", self.outer.to_string().into())));
        keys.push(("iterations", ITERATIONS.into()));
        keys.extend(channel::keys(&simulation.model, self.length));
        keys.push((
            Axis::of(simulation.model.kind).flag,
            simulation.curve_around(design.measured_db, &design.link).into(),
        ));
        Destination::new(Some(&table))?.write_whole(design.link.code().export(CodeFormat::Table)?)?;
        Destination::new(Some(&self.path("toml")))?.write_whole(profile::write(keys))
    }
}
