//! Self-contained HTML reports, and the kit that draws them.

mod kit;

#[allow(unused_imports)]
pub use self::kit::*;
