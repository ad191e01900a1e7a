//! Remedies in the words of the Python package.

use parshape::{Diagnosis, Remedy};

/// The library names the settings of code files and streams as the command does.
const FLAGS: [(&str, &str); 5] = [
    ("--transpose no", "transpose=False"),
    ("--transpose yes", "transpose=True"),
    ("give --lift Z", "give lift=Z"),
    ("needs --lift", "needs lift=Z"),
    ("which needs --raw", "which needs decode in place of decode_bytes"),
];

/// A message or a warning with arguments in place of flags.
pub fn reworded(text: &str) -> String {
    FLAGS.iter().fold(text.to_owned(), |text, (flag, argument)| text.replace(flag, argument))
}

pub fn advice(found: Vec<Diagnosis>) -> Option<String> {
    Diagnosis::advice(&found, |remedy| match remedy {
        Remedy::SetInputScale => {
            "give a DecoderConfig whose input_scale stands for an LLR of 1, or is \"auto\""
        }
        Remedy::FindInputScale => "the given scale seems wrong, so try input_scale=\"auto\"",
        Remedy::FixInputScale => "the scale that was found may be wrong, so give a number as input_scale",
        Remedy::SetBitMapper => {
            "use the link's own mapping at both ends, as a Mapping alone has another default"
        }
        Remedy::SetRandomiser => "give the link randomiser=\"ccsds\"",
        Remedy::ReadIntegers => "read them with an integer dtype",
        Remedy::SetGain => "give that as gain, or gain=\"auto\"",
        Remedy::EstimateNoise => "leave out sigma",
        _ => "see the manual",
    })
}
