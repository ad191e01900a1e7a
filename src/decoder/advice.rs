//! What can be seen in the LLRs of a frame that failed.

use super::stage::input_limit;
use super::{DecoderConfig, Llr, Target, scale};
use crate::code::Code;

/// `decodes` tries other LLRs, at the scale 1.
pub(crate) fn advice<L: Llr>(
    config: &DecoderConfig,
    target: Target,
    llrs: &[L],
    decodes: impl FnOnce(&[f32]) -> bool,
) -> Option<String> {
    let way_out = match (config.finds_scale, config.input_scale) {
        (true, _) => {
            "the scale that was found may be wrong, so give the value that stands for an LLR of 1 in place of auto"
        }
        (_, Some(_)) => "the given scale seems wrong, so try --input-scale auto",
        _ => "give the value that stands for an LLR of 1 as --input-scale, or auto",
    };
    let llrs =
        &Vec::from_iter(llrs.iter().map(|&llr| if llr.into().is_nan() { L::from_f32(0.0) } else { llr }))[..];
    let unit = config.unit(llrs, target.rate, false);
    let limit = input_limit(config, target);
    let share = |is_such: &dyn Fn(f32) -> bool| {
        100.0 * llrs.iter().filter(|&&llr| is_such(llr.into().abs() / unit)).count() as f64
            / llrs.len() as f64
    };
    let (saturated, faint) = (share(&|llr| llr >= limit), share(&|llr| llr < 0.375));

    let mut seen = Vec::new();
    if saturated >= 10.0 {
        seen.push(format!("{saturated:.0}% of the LLRs are saturated; {way_out}"));
    }
    if faint >= 50.0 {
        seen.push(format!("{faint:.0}% of the LLRs are 0 or nearly 0; if there is a signal, {way_out}"));
    }
    let estimated = scale::estimate(llrs, target.rate, config.backend);
    let flipped = Vec::from_iter(llrs.iter().map(|&llr| -llr.into() / estimated));
    let fit = (llrs.len() == target.code.n()).then(|| odd_checks_satisfied(target.code, &flipped));
    // If a word of all ones is a codeword, both signs decode.
    let has_odd_degrees = target.code.checks().any(|check| check.len() % 2 == 1);
    if fit > Some(5.0) || has_odd_degrees && fit.is_none_or(|fit| fit > -3.0) && decodes(&flipped) {
        seen.push("the signs fit the checks better when flipped; a positive LLR must mean 0".to_owned());
    }
    (!seen.is_empty()).then(|| seen.join(". Also, "))
}

/// Whether LLRs at the scale 1 claim to say far more than the code needs.
pub(crate) fn is_strong(code: &Code, llrs: &[f32]) -> bool {
    let entropy = |llr: &f32| {
        let odds = libm::exp(-f64::from(llr.abs().min(100.0)));
        libm::log2(1.0 + odds) - odds / (1.0 + odds) * libm::log2(odds)
    };
    let (open, rate) =
        (llrs.iter().map(entropy).sum::<f64>() / llrs.len() as f64, code.k() as f64 / code.n() as f64);
    1.0 - open > rate + 0.4 * rate.min(1.0 - rate)
}

/// By how many deviations the checks of odd degree that are wholly sent hold more often than by chance.
fn odd_checks_satisfied(code: &Code, llrs: &[f32]) -> f64 {
    let mut by_column = vec![0.0; code.columns()];
    code.sent()
        .iter()
        .zip(llrs)
        .for_each(|(column, &llr)| by_column[column] = libm::tanh(f64::from(llr) / 2.0));
    let products = code
        .checks()
        .filter(|check| check.len() % 2 == 1)
        .map(|check| check.map(|c| by_column[c]).product::<f64>());
    let (sum, squares) = products.fold((0.0, 1e-300), |(sum, squares), x| (sum + x, squares + x * x));
    sum / squares.sqrt()
}
