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
    const WAY_OUT: &str = "give the value that stands for an LLR of 1 as --input-scale, or auto";
    let unit = config.unit(llrs, target.rate, false);
    let limit = input_limit(config, target);
    let share = |is_such: &dyn Fn(f32) -> bool| {
        100.0 * llrs.iter().filter(|&&llr| is_such(llr.into().abs() / unit)).count() as f64
            / llrs.len() as f64
    };
    let (saturated, faint) = (share(&|llr| llr >= limit), share(&|llr| llr < 0.375));

    let mut seen = Vec::new();
    if saturated >= 10.0 {
        seen.push(format!("{saturated:.0}% of the LLRs are saturated; {WAY_OUT}"));
    }
    if faint >= 50.0 {
        seen.push(format!("{faint:.0}% of the LLRs are 0 or nearly 0; if there is a signal, {WAY_OUT}"));
    }
    let estimated = scale::estimate(llrs, target.rate, config.backend);
    let flipped = Vec::from_iter(llrs.iter().map(|&llr| -llr.into() / estimated));
    let fit = (llrs.len() == target.code.n()).then(|| odd_checks_satisfied(target.code, &flipped));
    // If a word of all ones is a codeword, both signs decode.
    let has_odd_checks = target.code.checks().any(|check| check.len() % 2 == 1);
    if fit > Some(5.0) || has_odd_checks && fit.is_none_or(|fit| fit > -3.0) && decodes(&flipped) {
        seen.push("the signs fit the checks better when flipped; a positive LLR must mean 0".to_owned());
    }
    (!seen.is_empty()).then(|| seen.join(". Also, "))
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
