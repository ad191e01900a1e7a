//! `Debug` for types that are mostly working memory.

/// Shows a type by its name, and by the given values.
macro_rules! debug_as {
    ($type:ident $(, $label:literal => |$this:ident| $value:expr)*) => {
        impl std::fmt::Debug for $type {
            fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                let mut shown = formatter.debug_struct(stringify!($type));
                $(let $this = self;
                shown.field($label, &$value);)*
                shown.finish_non_exhaustive()
            }
        }
    };
}

pub(crate) use debug_as;
