//! The last stretch of a landing, drawn in characters.

const COLUMNS: usize = 66;
const ROWS: usize = 8;
const METRES_PER_ROW: f64 = 1.0;
const BEFORE_TARGET_M: f64 = 160.0;
const METRES_PER_COLUMN: f64 = 3.2;

/// `profile_m` holds distances past the threshold and heights.
pub fn draw(profile_m: &[[f64; 2]], aim_m: f64, length_m: f64) -> String {
    let along_m = |column: usize| aim_m - BEFORE_TARGET_M + column as f64 * METRES_PER_COLUMN;
    let mut rows = vec![vec![' '; COLUMNS]; ROWS];
    for column in 0..COLUMNS {
        let crossing = profile_m.windows(2).rfind(|pair| (pair[0][0]..pair[1][0]).contains(&along_m(column)));
        let height = crossing.map(|pair| pair[0][1].max(0.0) / METRES_PER_ROW);
        if let Some((row, height)) = height.and_then(|height| Some((rows.get_mut(height as usize)?, height))) {
            row[column] = ['_', '.', '-', '\''][(height.fract() * 4.0) as usize];
        }
    }
    let sky = rows.iter().enumerate().rev().map(|(row, marks)| {
        let label = if row % 2 == 0 { format!("{:.0} m", row as f64 * METRES_PER_ROW) } else { String::new() };
        format!("{label:>5} |{}", String::from_iter(marks).trim_end())
    });
    let ground = (0..COLUMNS).map(|column| if (0.0..=length_m).contains(&along_m(column)) { '=' } else { '-' });
    let target_column = (BEFORE_TARGET_M / METRES_PER_COLUMN) as usize;
    let legend = format!("       {:<target_column$}^ target", format!("{BEFORE_TARGET_M} m before"));
    sky.chain([format!("      +{}", String::from_iter(ground)), legend]).collect::<Vec<_>>().join("\n")
}
