//! `runway survey`, `deviations` and `flare`. The reference answers are for Olevinska's field survey (2018).

use crate::support::*;

const LAID_OUT: [&str; 10] =
    ["--datum", "ellipsoid", "--length", "300", "--width", "10", "--glide-angle", "3", "--aim-distance", "60"];

/// The real survey, as a runway that the Aerosonde can land on.
pub fn real_runway(scratch: &Scratch) -> Option<String> {
    let (points, runway) = (shared("vectors/survey-points.csv")?, scratch.path("field.yaml"));
    json(&[&["runway", "survey", &points, "-o", &runway][..], &LAID_OUT].concat());
    Some(runway)
}

#[test]
fn the_real_survey_matches_its_reference_within_a_millimetre() {
    let Some(points) = shared("vectors/survey-points.csv") else { return };
    let scratch = Scratch::new();
    let runway = scratch.path("field.yaml");
    let made = json(&["runway", "survey", &points, "--datum", "ellipsoid", "--as-surveyed", "-o", &runway]);
    assert_near(&made["course_deg"], 23.187_195, 0.001);
    assert_near(&made["glide_angle_deg"], 4.414_390, 0.001);
    assert_near(&made["course_plane_tilt_deg"], -0.155_685, 0.001);

    let measured = json(&["deviations", &shared("vectors/survey-track.csv").unwrap(), "--runway", &runway]);
    let reference = std::fs::read_to_string(shared("vectors/survey-deviations.csv").unwrap()).unwrap();
    assert_eq!(list(&measured["points"]).len(), reference.lines().count() - 1);
    for (point, line) in list(&measured["points"]).iter().zip(reference.lines().skip(1)) {
        let keys = [("right_m", 0.001), ("above_m", 0.001), ("right_deg", 0.01), ("above_deg", 0.01)];
        for ((key, tolerance), cell) in keys.into_iter().zip(line.split(',').skip(3)) {
            assert_near(&point[key], cell.parse().unwrap(), tolerance);
        }
    }
}

#[test]
fn the_flare_matches_the_worked_example() {
    let flare = json(&["flare", "--speed", "40", "--angle", "0.097rad", "--height", "15", "--sink", "0.5"]);
    assert_near(&flare["mu_per_s"], 0.225_333_333, 1e-8);
    assert_near(&flare["duration_s"], 9.093_116_868, 1e-8);
    assert_near(&flare["height_by_second_m"][5], 3.361_925_603, 1e-8);
}

fn example() -> String {
    std::fs::read_to_string(repository().join("examples/survey.csv")).unwrap()
}

#[test]
fn a_survey_reads_alike_however_it_was_saved() {
    let scratch = Scratch::new();
    let survey = |text: String| {
        json(&[
            "runway",
            "survey",
            &scratch.write("p.csv", text),
            "--datum",
            "ellipsoid",
            "-o",
            &scratch.path("r.yaml"),
        ])
    };
    let clean = survey(example());
    let continental = example().replace(',', ";").replace('.', ",").replace('\n', "\r\n");
    assert_eq!(survey(format!("\u{feff}Field survey;;;\r\n\r\n{continental}")), clean);
    assert_eq!(survey(example().to_uppercase()), clean);
    assert_eq!(survey(example().to_lowercase().replace(',', "\t")), clean);
}

#[test]
fn a_bad_survey_names_its_cause_and_writes_nothing() {
    let scratch = Scratch::new();
    let row = |name: &str| example().lines().find_map(|line| line.strip_prefix(name)).unwrap().to_owned();
    let swapped = example().replace("\nP,", "\nX,").replace("\nT,", "\nP,").replace("\nX,", "\nT,");
    for (text, cause) in [
        (example().replace(&row("T"), &row("L")), "collinear"),
        (swapped, "swapped"),
        (example().replace("\nK,", "\n#,"), "point K is missing"),
        (example().replace(&row("K"), ",12.0,8.0,450"), "far off"),
        (example().replace(&row("K"), ",north,8.0,450"), "p.csv:5: lat_deg"),
    ] {
        let args = ["runway", "survey", &scratch.write("p.csv", text), "--datum", "msl", "-o", &scratch.path("r.yaml")];
        assert_says(&refusal(&args), cause);
    }
    assert_says(&refusal(&["runway", "survey", "examples/survey.csv", "-o", &scratch.path("r.yaml")]), "--datum");
    assert!(!std::fs::exists(scratch.path("r.yaml")).unwrap());
}

#[test]
fn an_airframe_is_not_asked_to_fly_a_slope_that_it_cannot() {
    let scratch = Scratch::new();
    let runway = scratch.path("steep.yaml");
    json(&["runway", "survey", "examples/survey.csv", "--datum", "ellipsoid", "--glide-angle", "4.4", "-o", &runway]);
    assert_says(&refusal(&["sim", "--runway", &runway]), "4.4° path is too steep");
    let fly = ["fly", "--connect", "udpin:127.0.0.1:1", "--params", "params/aerosonde.yaml", "--runway", &runway];
    assert_says(&refusal(&fly), "4.4° path is too steep");
    assert_eq!(json(&["sim", "--runway", &runway, "--airframe", "foam_trainer"])["outcome"], "landed");
}

/// The same text in each encoding and with each line end.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let windows = encoding_rs::WINDOWS_1252.encode(text).0.into_owned();
    let utf16 = [u16::to_le_bytes, u16::to_be_bytes].map(|bytes| marked.encode_utf16().flat_map(bytes).collect());
    [marked.clone().into_bytes(), windows, format!("```\n{text}```\n").into_bytes()].into_iter().chain(utf16).collect()
}

#[test]
fn every_kind_of_file_reads_alike_in_feet_and_minutes_and_any_encoding() {
    let scratch = Scratch::new();
    let read = |name: &str| std::fs::read_to_string(repository().join(name)).unwrap();
    let (params, output) = (read("params/aerosonde.yaml"), scratch.path("r.yaml"));
    let track = scratch.write("t.csv", "lat,lon,height\n47.375,8.125,470\n");
    let runway = |place: &str, length: &str| {
        format!(
            "datum: msl\nthreshold:\n{place}\ncourse_deg: 70\n{length}\nwidth_m: 10\nglide_angle_deg: 3\naim_distance_m: 60\n"
        )
    };
    let site =
        |place: &str| format!("site:\n{place}\nstart: {{height_m: 60}}\nfaults: [{{kind: pilot_takeover, at_s: 5}}]\n");
    let cases = [
        (
            format!("runway survey FILE --datum msl --glide-angle 3 --name a -o {output}"),
            "name,lat_deg,lon_deg,height_m\nL,47.375,8.125,304.8\nE,47.375,8.1875,304.8\n".to_owned(),
            "Our field\n\nElevation (ft);LONGITUDE;Latitude;Point\n1000;8°07'30\"E;47°22,5'N;l\n\n1000;E 8 11 15;47,375;e\n".to_owned(),
        ),
        (
            "deviations FILE --runway examples/runway.yaml".into(),
            "lat_deg,lon_deg,height_m\n47.375,8.125,304.8\n".into(),
            "Alt\tLong\tLat\n1000 ft\t008°07.5'E\t47°22'30\"N\n".into(),
        ),
        (
            format!("deviations {track} --runway FILE"),
            runway("  lat_deg: 47.375\n  lon_deg: 8.125\n  height_m: 304.8", "length_m: 304.8"),
            runway("\tLatitude: 47°22'30\"N\n\tLON: 8°7,5' E\n\theight_ft: 1000", "Length_M: 1000 ft"),
        ),
        (
            "params FILE".into(),
            params.replace("gate_height_m: 15.0", "gate_height_m: 30.48"),
            params.replace("gate_height_m: 15.0", "Gate_Height_Ft: 100").replace("15.7", "15,7 m/s"),
        ),
        (
            "sim FILE".into(),
            site("  lat_deg: -33.5\n  lon_deg: 151.25\n  elevation_m: 30.48"),
            site("  lat: 33°30'S\n  lon: 151°15'E\n  Elevation_ft: 100"),
        ),
    ];
    for (words, clean, written) in cases {
        let result = |bytes: &[u8]| {
            let words = words.replace("FILE", &scratch.write("input", bytes)) + " --json";
            let output = run(&words.split(' ').collect::<Vec<_>>());
            assert_ne!(output.status.code(), Some(2), "{}", String::from_utf8_lossy(&output.stderr));
            String::from_utf8(output.stdout).unwrap()
        };
        let expected = result(clean.as_bytes());
        encodings(&written).iter().for_each(|bytes| assert_eq!(result(bytes), expected, "{words}"));
    }
}
