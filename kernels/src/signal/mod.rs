//! Between bits and samples: noise, demapping, and LLRs as integers.

pub mod alias;
pub mod demapper;
pub mod gather;
pub mod interleaver;
pub mod llrs;
pub mod noise;
pub mod two_levels;
