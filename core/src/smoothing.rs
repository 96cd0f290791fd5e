//! Two ways for a value to follow another.

/// Moves `value` towards `target` as a first-order lag does. A step of no time moves nothing, even with no lag.
pub fn lag(value: &mut f64, target: f64, step_s: f64, lag_s: f64) -> f64 {
    *value += (target - *value) * step_s / (lag_s + step_s).max(f64::MIN_POSITIVE);
    *value
}

/// Moves `value` towards `target` by no more than `most`.
pub fn slew(value: &mut f64, target: f64, most: f64) -> f64 {
    *value += (target - *value).max(-most).min(most);
    *value
}

#[test]
fn a_step_of_no_time_leaves_a_running_mean_as_it_was() {
    assert_eq!(lag(&mut 2.0, 5.0, 0.0, 0.0), 2.0);
}
