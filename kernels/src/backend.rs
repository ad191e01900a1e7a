//! The choice of an instruction set at run time.

/// An instruction set. Holding one proves that the CPU has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Backend(Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "aarch64")]
    Neon,
    Portable,
}

/// Defines a function that runs a closure with CPU features enabled, and one that detects them.
#[cfg(target_arch = "x86_64")]
macro_rules! features {
    ($run:ident, $detect:ident: $($feature:tt),+) => {
        $(#[target_feature(enable = $feature)])+
        #[inline(never)]
        pub(crate) fn $run<R>(work: impl FnOnce() -> R) -> R {
            // An aligned local aligns the whole frame, so that no spilled vector straddles cache lines.
            let mut aligned = std::mem::MaybeUninit::<std::arch::x86_64::__m512i>::uninit();
            std::hint::black_box(&mut aligned);
            work()
        }

        fn $detect() -> bool {
            $(is_x86_feature_detected!($feature))&&+
        }
    };
}

#[cfg(target_arch = "x86_64")]
features!(with_avx2, has_avx2: "avx2", "bmi1", "bmi2", "lzcnt", "popcnt");
#[cfg(target_arch = "x86_64")]
features!(with_avx512, has_avx512:
    "avx512f", "avx512bw", "avx512dq", "avx512vl", "bmi1", "bmi2", "lzcnt", "popcnt");
#[cfg(target_arch = "x86_64")]
features!(with_vector_popcount, has_vector_popcount:
    "avx512vpopcntdq", "avx512bw", "avx512dq", "avx512vl", "bmi1", "bmi2", "lzcnt", "popcnt");

impl Backend {
    /// The names of all back ends, fastest first, whether this CPU has them or not.
    pub const NAMES: [&str; 4] = ["avx512", "avx2", "neon", "portable"];

    /// The back end that runs everywhere.
    pub const PORTABLE: Self = Self(Kind::Portable);

    /// The back end of this name, if the CPU has it.
    pub fn named(name: &str) -> Option<Self> {
        let kind = match name {
            #[cfg(target_arch = "x86_64")]
            "avx512" if has_avx512() => Kind::Avx512,
            #[cfg(target_arch = "x86_64")]
            "avx2" if has_avx2() => Kind::Avx2,
            #[cfg(target_arch = "aarch64")]
            "neon" if std::arch::is_aarch64_feature_detected!("neon") => Kind::Neon,
            "portable" => Kind::Portable,
            _ => return None,
        };
        Some(Self(kind))
    }

    /// The back ends of this CPU, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::NAMES.into_iter().filter_map(Self::named)
    }

    /// The fastest back end of this CPU.
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self::PORTABLE)
    }

    /// One of [`Self::NAMES`].
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => "avx512",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => "avx2",
            #[cfg(target_arch = "aarch64")]
            Kind::Neon => "neon",
            Kind::Portable => "portable",
        }
    }

    #[cfg(all(target_arch = "x86_64", feature = "paths"))]
    #[inline(always)]
    pub(crate) fn is_avx512(self) -> bool {
        self.0 == Kind::Avx512
    }

    pub(crate) fn kind(self) -> Kind {
        self.0
    }

    /// The back end with 128-bit vectors.
    pub(crate) fn narrowest(self) -> Self {
        if self.name() == "neon" { self } else { Self::PORTABLE }
    }

    /// This back end, or one with narrower vectors that still hold so many bits.
    pub(crate) fn narrowed_to(self, bits: usize) -> Self {
        let is_too_wide = bits <= 256 && self.name() == "avx512";
        is_too_wide.then(|| Self::named("avx2")).flatten().unwrap_or(self)
    }

    /// Compiles `work` with this back end's instructions and runs it. The closure, and all that it
    /// calls in its loops, must be `#[inline(always)]`, or it silently stays at the baseline.
    #[inline(always)]
    pub fn vectorise<R>(self, work: impl FnOnce() -> R) -> R {
        match self.0 {
            // SAFETY: `named` detected the features.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { with_avx512(work) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { with_avx2(work) },
            _ => work(),
        }
    }

    /// Like [`Self::vectorise`], with the vector population count that the first AVX-512 CPUs lack.
    #[inline(always)]
    pub fn vectorise_with_popcount<R>(self, work: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self.0 == Kind::Avx512 && has_vector_popcount() {
            // SAFETY: the features were detected on the line above.
            return unsafe { with_vector_popcount(work) };
        }
        self.vectorise(work)
    }
}
