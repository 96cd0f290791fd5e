//! Areas on a level plane.

use nalgebra::Vector2;

fn edges(corners: &[Vector2<f64>]) -> impl Iterator<Item = (Vector2<f64>, Vector2<f64>)> {
    corners.iter().copied().zip(corners.iter().copied().cycle().skip(1))
}

/// By the even–odd rule.
pub fn contains(corners: &[Vector2<f64>], point: Vector2<f64>) -> bool {
    let crosses = |(from, to): &(Vector2<f64>, Vector2<f64>)| {
        (from.y > point.y) != (to.y > point.y)
            && point.x < from.x + (point.y - from.y) / (to.y - from.y) * (to.x - from.x)
    };
    edges(corners).filter(crosses).count() % 2 == 1
}

/// To the nearest edge: negative inside.
pub fn signed_distance(corners: &[Vector2<f64>], point: Vector2<f64>) -> f64 {
    let to_edge = |(from, to): (Vector2<f64>, Vector2<f64>)| {
        let share = ((point - from).dot(&(to - from)) / (to - from).norm_squared().max(1e-12)).clamp(0.0, 1.0);
        (from + (to - from) * share - point).norm()
    };
    edges(corners).map(to_edge).fold(f64::INFINITY, f64::min) * if contains(corners, point) { -1.0 } else { 1.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_notch_of_an_l_is_outside() {
        let corners = [[0.0, 0.0], [4.0, 0.0], [4.0, 2.0], [2.0, 2.0], [2.0, 4.0], [0.0, 4.0]].map(Vector2::from);
        assert_eq!(signed_distance(&corners, [3.0, 3.5].into()), 1.0);
        assert_eq!(signed_distance(&corners, [0.5, 3.0].into()), -0.5);
    }
}
