//! `info` and `profiles`.

use clap::Args;

use crate::PROFILES;
use crate::cli::chain::Chain;
use crate::cli::options::{DecoderOptions, LinkOptions};
use crate::cli::output::{Result, print, print_facts};
use crate::names;

#[derive(Args)]
pub struct Info {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    link: LinkOptions,
    #[command(flatten)]
    decoder: DecoderOptions,
}

impl Info {
    pub fn run(self) -> Result<()> {
        let config = self.decoder.config()?;
        let chain = Chain::new(&self.link, config.backend)?;
        let mut facts = chain.facts();
        let mut decoder = crate::cli::results::fingerprint(&chain, &config);
        // The plans fill a screen.
        decoder.retain(|_, value| self.json || !value[0].is_object());
        facts.insert("decoder".to_owned(), decoder.into());
        facts.insert("backend".to_owned(), config.backend.name().into());
        print_facts(facts, self.json)
    }
}

#[derive(Args)]
pub struct Profiles {
    /// The profile to print as TOML
    name: Option<String>,
}

impl Profiles {
    pub fn run(self) -> Result<()> {
        if let Some(name) = &self.name {
            let found = PROFILES.iter().find(|(known, _)| *known == names::normalise(name));
            let (_, text) =
                found.ok_or_else(|| names::unknown("profile", name, PROFILES.iter().map(|p| p.0)))?;
            return print(text.trim_end());
        }
        PROFILES.iter().try_for_each(|(name, text)| {
            let table: toml::Table = text.parse().unwrap_or_default();
            print(format_args!(
                "{name:<20}{}",
                table.get("description").and_then(|d| d.as_str()).unwrap_or_default()
            ))
        })
    }
}
