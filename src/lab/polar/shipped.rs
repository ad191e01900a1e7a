use super::{PolarSpec, Role};
pub fn find(_: &PolarSpec) -> Option<Vec<Role>> {
    None
}
