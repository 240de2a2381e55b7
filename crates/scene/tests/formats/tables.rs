use thalweg_scene::internal::read_lengths;

fn points(text: &str) -> Result<Vec<[f32; 2]>, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("a.csv"), text).unwrap();
    read_lengths(&folder.path().join("a.csv"), ["x", "z"], "").map_err(|problem| problem.to_string())
}

#[test]
fn the_same_points_are_read_however_they_are_saved() {
    for text in [
        "1.5,2\n-3,1234.5",
        "1.5 2 # first\n\n(-3, 1234.5)\n",
        "Gauges on the Avon, March 2024\nBy the survey\n\nx,z\n1.5,2\n-3,1234.5\n",
        "Gauges\n1.5,2\n-3,1234.5\n",
        "Gauges,,,\n,x,,z\n,1.5,,2\n,,,\n,-3,,1234.5\n",
        "\tx\t\tz\n\t1,5\t\t2\n\t-3\t\t1234,5\n",
        "x,z\nm,[m]\n1.5,2\n-3,1234.5\n",
        "Z (cm),X [mm]\n200,1500\n123450,-3000\n",
        "x;z\nkm;cm\n0,0015;200\n-0,003;123450\n",
        "sep=;\r\nx;z\r\n1,5;2\r\n−3;1.234,5\r\n",
        "name,x,z\n,-,-\na,1.5,2\nb,(3),1234.5\nTotal,-1.5,1236.5\n",
        "x,z\n1.5,2\n-3;1234,5\n",
        "sep=|\nx|z\n1.5|2\n-3|1 234.5\n",
        "name,x,z\nGauge #1; left,1.5,2\n\"two\nlines, \"\"quoted\"\"\",-3,\"1,234.5\"\n",
    ] {
        assert_eq!(points(text), Ok(vec![[1.5, 2.0], [-3.0, 1234.5]]), "{text}");
    }
}

#[test]
fn a_comma_before_three_digits_is_read_as_the_rest_of_the_table_shows() {
    assert_eq!(points("x,z\n\"1,234\",0.5"), Ok(vec![[1234.0, 0.5]]));
    assert_eq!(points("x;z\n1,234;0,5"), Ok(vec![[1.234, 0.5]]));
    assert!(points("x,z\n\"1,234\",5").unwrap_err().contains("thousands"));
}

#[test]
fn what_is_not_a_point_is_refused_at_its_place() {
    for (text, place) in [
        ("north,east\n1,2", ":1:1"),
        ("1,two\n3,4", ":1:3"),
        ("x,z\nchains,chains\n1,2", ":2:1"),
        ("x,z\n1,2\n#N/A,3", ":3:1"),
        ("x,z\n1,2\n3,", ":3:3"),
        ("1,2\n1,2,3", ":2:1"),
    ] {
        assert!(points(text).is_err_and(|error| error.contains(place)), "{text}: {:?}", points(text));
    }
}
