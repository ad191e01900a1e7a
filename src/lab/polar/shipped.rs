use super::{PolarSpec, Role};
pub fn find(_: &PolarSpec) -> Option<Vec<Role>> {
    None
}
pub const ALL: [(PolarSpec, &str); 0] = [];
