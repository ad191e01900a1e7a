//! Samples as receivers give them.

use crate::error::{Result, check_length};
use crate::names::named;

/// The type of a real sample in a file or a buffer. All are little-endian.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SampleFormat {
    /// 32-bit floats.
    #[default]
    F32,
    /// Signed 16-bit integers.
    I16,
    /// Signed bytes.
    I8,
    /// Unsigned bytes that are centred on 127.5.
    U8,
}

named!(SampleFormat, "sample format", F32 = "f32", I16 = "i16", I8 = "i8", U8 = "u8");

impl SampleFormat {
    /// The bytes of a real sample.
    pub fn bytes(self) -> usize {
        match self {
            Self::F32 => 4,
            Self::I16 => 2,
            Self::I8 | Self::U8 => 1,
        }
    }

    /// Turns bytes into the samples that a demapper takes. It leaves their level as it is.
    ///
    /// # Errors
    /// If a slice has the wrong length.
    pub fn convert(self, bytes: &[u8], samples: &mut [f32]) -> Result<()> {
        fn each<const N: usize>(bytes: &[u8], samples: &mut [f32], value: impl Fn([u8; N]) -> f32) {
            samples.iter_mut().zip(bytes.as_chunks().0).for_each(|(sample, &bytes)| *sample = value(bytes));
        }
        check_length("sample bytes", bytes.len(), 1, samples.len() * self.bytes())?;
        match self {
            Self::F32 => each(bytes, samples, f32::from_le_bytes),
            Self::I16 => each(bytes, samples, |bytes| i16::from_le_bytes(bytes).into()),
            Self::I8 => each(bytes, samples, |bytes| i8::from_le_bytes(bytes).into()),
            Self::U8 => each(bytes, samples, |[byte]| f32::from(byte) - 127.5),
        }
        Ok(())
    }
}
