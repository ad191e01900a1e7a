//! The project's own codes, which built-in profiles use.

use super::Code;
use crate::error::Result;
use crate::names;

/// Each code's name and file. A name stands for its matrix for good.
const CODES: [(&str, &str); 7] = [
    ("peg-1056-3/4", include_str!("../../profiles/codes/peg-1056-3-4.table")),
    ("tailored-1/4", include_str!("../../profiles/codes/tailored-1-4.table")),
    ("tailored-ts-1/4", include_str!("../../profiles/codes/tailored-ts-1-4.table")),
    ("tailored-1/2", include_str!("../../profiles/codes/tailored-1-2.table")),
    ("mapped-1/4", include_str!("../../profiles/codes/mapped-1-4.table")),
    ("mapped-1/2", include_str!("../../profiles/codes/mapped-1-2.table")),
    ("photons-1/4", include_str!("../../profiles/codes/photons-1-4.table")),
];

pub fn names() -> impl Iterator<Item = String> {
    CODES.iter().map(|(name, _)| (*name).to_owned())
}

pub fn find(name: &str) -> Option<Result<Code>> {
    let (name, text) = CODES.iter().find(|(known, _)| *known == names::normalise(name))?;
    Some(Code::parse(text).and_then(|code| Code::new((*name).to_owned(), code.definition().clone())))
}
