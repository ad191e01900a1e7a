//! The built-in profiles.

macro_rules! built_in {
    ($($name:literal),+ $(,)?) => {
        &[$(($name, include_str!(concat!("../profiles/", $name, ".toml")))),+]
    };
}

/// The name and the TOML text of each built-in profile. Its keys are the command's flags.
pub const PROFILES: &[(&str, &str)] = built_in![
    "long-uniform",
    "long-ts",
    "long-se",
    "long-sbe",
    "long-sbe-deep",
    "long-polar",
    "long-ts-tailored",
    "long-tailored",
    "long-tailored-1-2",
    "long-mapped",
    "long-mapped-1-2",
    "long-photons",
    "short-uniform",
    "short-ts",
    "short-se",
    "short-sbe",
    "short-gsdm",
    "short-gsdm-5g",
    "short-polar",
    "pas-ask4",
    "pas-ask8",
    "pas-ask16",
    "pas-ask64",
    "uniform-ask4",
    "uniform-ask8",
    "uniform-ask16",
    "uniform-ask64",
    "speed-1-2",
    "speed-3-5",
    "speed-3-4",
    "speed-9-10",
    "speed-5g",
    "speed-receiver",
    "harq",
];
