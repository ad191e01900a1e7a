//! Between bits and samples: noise, demapping, and LLRs as integers.

pub mod demapper;
pub mod interleaver;
pub mod llrs;
pub mod noise;
