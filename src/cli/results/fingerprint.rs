//! A result file's `decoder`: all that its counts depend on, so that different decoders never mix.

use serde_json::{Map, Value, json};

use super::Results;
use crate::cli::chain::Chain;
use crate::cli::output::{members, warn};
use crate::decoder::{Plan, Release};
use crate::{DecoderConfig, Schedule};

/// The member that holds the whole plans. Files of commit 56f8682 and before lack it.
pub(super) const PLANS: &str = "plans";

pub fn fingerprint(chain: &Chain, config: &DecoderConfig) -> Map<String, Value> {
    let plans = chain.plans(config);
    let Some(first) = plans.first() else { return members(json!({ "preset": "crc-aided list" })) };
    let mut all = members(json!({
        "preset": config.preset.to_string(),
        "iterations": config.iterations,
        "early_stop": config.early_stop,
        "stages": first.stage_names(),
    }));
    let newer = members(json!({
        "total_iterations": config.total_iterations,
        "post_process": (config.post_process > 0).then_some(config.post_process),
        "schedule": (first.schedule == Schedule::Flooding).then(|| first.schedule.to_string()),
    }));
    all.extend(newer.into_iter().filter(|(_, value)| !value.is_null()));
    if config.release.is_none() {
        all.insert(PLANS.to_owned(), json!(plans));
    }
    all
}

/// A preset's name, or the arithmetic of a decoder that is given by its flags.
pub fn decoder_name(chain: &Chain, config: &DecoderConfig) -> String {
    let stage = chain.plans(config).first().and_then(|plan| plan.stage_names().into_iter().next());
    stage.filter(|_| !config.is_preset()).unwrap_or_else(|| config.preset.to_string())
}

impl Results {
    /// `config` as the release that began this file meant it, with the file's schedule unless the user chose one.
    pub fn same_decoder(&self, chain: &Chain, config: DecoderConfig) -> DecoderConfig {
        let stages = self.decoder.get("stages").unwrap_or(&Value::Null);
        let stored = match self.decoder.get(PLANS) {
            Some(plans) => plans[0]["schedule"].as_str().and_then(|name| name.parse().ok()),
            None => stages[0].as_str().map(Plan::schedule_in),
        };
        // The reference decoder's order is no choice for any other.
        let stored = stored.filter(|&stored| stages[0].is_string() || stored == Schedule::Flooding);
        let config = DecoderConfig { schedule: config.schedule.or(stored), ..config };
        if self.decoder.contains_key(PLANS) {
            return config;
        }
        // The first releases had no transport blocks.
        let releases = [Release::Plain, Release::Terminating].into_iter().skip(chain.harq().iter().len());
        let mut earlier = releases.map(|release| DecoderConfig { release: Some(release), ..config });
        earlier.find(|earlier| fingerprint(chain, earlier).get("stages") == Some(stages)).unwrap_or(config)
    }

    /// Whether this file, which has no plans, was decoded by those of `other`.
    pub(super) fn has_plans_of(&self, other: &Self) -> bool {
        let (None, Some(plans)) = (self.decoder.get(PLANS), other.decoder.get(PLANS)) else { return false };
        let Ok(chain) = self.chain(Default::default()) else { return false };
        let config = other.config().map(|config| self.same_decoder(&chain, config));
        config.is_ok_and(|config| config.release.is_some() && json!(chain.plans(&config)) == *plans)
    }
}

/// Says where an earlier release's decoder is known to be wrong.
pub fn warn_of_faults(chain: &Chain, earlier: &DecoderConfig) {
    if earlier.release.is_none() {
        return;
    }
    let [old, new] =
        [*earlier, DecoderConfig { release: None, ..*earlier }].map(|config| chain.plans(&config));
    let repeats = chain.harq().is_some_and(|harq| {
        let (matcher, sent) = (harq.block.rate_matcher(), harq.coded_bits() * harq.transmissions.len());
        sent / harq.block.code_blocks() > 2 * (matcher.used_bits() - matcher.filler_bits())
    });
    let is_box_plus = |plan: &Plan| plan.stage_names().first().is_some_and(|name| name.contains("box-plus"));
    let faults = [
        (repeats, "rounds LLRs before it adds their copies, which costs up to a dB with heavy repetition"),
        (old[0].outer != new[0].outer, "lets a weak outer code miscorrect frames that did not converge"),
        (is_box_plus(&new[0]) && !is_box_plus(&old[0]), "loses frames on columns of high degree"),
    ];
    for (_, fault) in faults.iter().filter(|(applies, _)| *applies) {
        warn(format_args!(
            "this file goes on with the decoder that began it, which {fault}; a new file does not"
        ));
    }
}
