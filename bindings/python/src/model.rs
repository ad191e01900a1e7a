//! Which channel it is.

use parshape::ChannelModel;
use pyo3::prelude::*;

use crate::convert::{parse, with};

/// The attributes of `parshape.Channel`.
#[derive(FromPyObject)]
pub struct Channel {
    kind: String,
    background: Option<f64>,
    extinction: Option<f64>,
    excess_noise: Option<f64>,
    thermal_noise: Option<f64>,
    fading: Option<String>,
    fade_length: Option<usize>,
}

impl Channel {
    pub fn build(&self) -> PyResult<ChannelModel> {
        let mut model =
            with(ChannelModel::new(parse(&self.kind)?), self.background, ChannelModel::background);
        model = with(model, self.extinction, ChannelModel::extinction);
        model = with(model, self.excess_noise, ChannelModel::excess_noise);
        model = with(model, self.thermal_noise, ChannelModel::thermal_noise);
        model = with(model, self.fading.as_deref().map(parse).transpose()?, ChannelModel::fading);
        Ok(with(model, self.fade_length, ChannelModel::fade_length))
    }
}
