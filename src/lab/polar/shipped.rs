//! The constructions of the built-in profiles, which would take seconds to compute. A test keeps
//! them equal to the computed ones.

use super::{PolarSpec, Role};
use crate::Modulation;

/// Each file holds runs of roles, such as `12f3d1s` for 12 frozen, 3 data and 1 shaping bit.
pub const ALL: [(PolarSpec, &str); 2] = [
    (spec(1024, [686, 110, 16], 6.0, 0.28), include_str!("short.txt")),
    (spec(65536, [16384, 28000, 32], -1.8, 0.13), include_str!("long.txt")),
];

const fn spec(
    length: usize,
    [data_bits, shaping_bits, crc_bits]: [usize; 3],
    design_snr: f64,
    design_density: f64,
) -> PolarSpec {
    PolarSpec {
        length,
        data_bits,
        shaping_bits,
        crc_bits,
        list: 32,
        modulation: Modulation::Ook,
        design_snr,
        design_density,
    }
}

pub fn find(wanted: &PolarSpec) -> Option<Vec<Role>> {
    let (_, runs) = ALL.iter().find(|(spec, _)| *spec == PolarSpec { list: spec.list, ..*wanted })?;
    let mut roles = Vec::new();
    for run in runs.trim_end().split_inclusive(['f', 'd', 's']) {
        let (count, letter) = run.trim().split_at(run.trim().len() - 1);
        let role = match letter {
            "f" => Role::Frozen,
            "d" => Role::Data,
            _ => Role::Shaping,
        };
        roles.extend(std::iter::repeat_n(role, count.parse().ok()?));
    }
    Some(roles).filter(|roles| roles.len() == wanted.length)
}
