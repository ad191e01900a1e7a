//! The C interface. include/parshape.h is generated from these sources, and states the rules that
//! make the unsafe functions sound: a pointer is null or valid for its length.

#![allow(clippy::missing_safety_doc)]

mod acm;
mod advice;
mod boundary;
mod code;
mod decoding;
mod link;
mod mapping;
mod matcher;
mod medium;
mod options;
mod outer;
mod prepare;
mod scheduling;
mod soft;
mod threads;
mod transport;
mod version;
