use super::*;

const TRIANGLE: &str = "NAME : triangle\nTYPE : TSP (a remark)\nDIMENSION: 3\nEDGE_WEIGHT_TYPE : EUC_2D\n\
                        NODE_COORD_SECTION\n1 0 0\n03 3.0e+01 40\n2 30 0\nEOF\n";

fn matrix(format: &str, weights: &str) -> String {
    format!(
        "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {format}\nEDGE_WEIGHT_SECTION\n{weights}\nEOF"
    )
}

#[test]
fn cities_are_placed_by_their_numbers() {
    let instance = read(TRIANGLE).unwrap();
    assert_eq!(instance.map, [[0.0, 0.0], [30.0, 0.0], [30.0, 40.0]]);
    assert_eq!(instance.distances.around(&[0, 1, 2]), 120);
}

#[test]
fn the_spelling_of_a_file_does_not_matter() {
    for text in [
        TRIANGLE.replace('\n', "\r\n"),
        TRIANGLE.replace('\n', "\r"),
        TRIANGLE.replace('\n', " \n\n  "),
        TRIANGLE.replace(' ', "\t"),
        TRIANGLE.replace(':', ""),
        TRIANGLE.replace("SECTION", "SECTION :"),
        TRIANGLE.replace("EOF\n", ""),
        TRIANGLE.replace("EOF\n", "EOF"),
        TRIANGLE.replace("EOF\n", "\u{1a}"),
        TRIANGLE.to_lowercase(),
    ] {
        assert_eq!(
            read(&text).unwrap().distances.around(&[0, 1, 2]),
            120,
            "{text}"
        );
    }
}

#[test]
fn all_nine_formats_give_the_same_matrix() {
    // Each weight spells its two cities.
    for (format, weights) in [
        (
            "FULL_MATRIX",
            "1e30 12 13 14\n12 0 23 24 13 23 0\n34 14 24 34.0 0",
        ),
        ("UPPER_ROW", "12 13 14 23 24 34"),
        ("LOWER_ROW", "12 13 23 14 24 34"),
        ("UPPER_DIAG_ROW", "0 12 13 14 0 23 24 0 34 0"),
        ("LOWER_DIAG_ROW", "0 12 0 13 23 0 14 24 34 0"),
        ("UPPER_COL", "12 13 23 14 24 34"),
        ("LOWER_COL", "12 13 14 23 24 34"),
        ("UPPER_DIAG_COL", "0 12 0 13 23 0 14 24 34 0"),
        ("LOWER_DIAG_COL", "0 12 13 14 0 23 24 0 34 0"),
    ] {
        let Instance { distances, map } = read(&matrix(format, weights)).unwrap();
        assert!(distances.is_symmetric() && map.is_empty());
        for (a, b) in (0..4).flat_map(|b| (0..b).map(move |a| (a, b))) {
            assert_eq!(
                distances.between(b, a),
                i64::from(10 * a + b + 11),
                "{format}"
            );
        }
    }
}

#[test]
fn a_row_holds_the_ways_out_of_its_city() {
    let text = matrix("FULL_MATRIX", "0 1 9 9 9 0 1 9 9 9 0 1 1 9 9 0");
    let distances = read(&text).unwrap().distances;
    assert!(!distances.is_symmetric());
    assert_eq!(
        [
            distances.around(&[0, 1, 2, 3]),
            distances.around(&[3, 2, 1, 0])
        ],
        [4, 36]
    );
}

#[test]
fn a_third_coordinate_counts() {
    let text = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: MAN_3D\nNODE_COORD_SECTION\n1 0 0 0\n2 1 2 4\n";
    assert_eq!(read(text).unwrap().distances.between(0, 1), 7);
}

#[test]
fn a_map_of_the_globe_has_north_at_the_top() {
    let text = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 50 20\n2 -10 0.75\n";
    assert_eq!(read(text).unwrap().map, [[20.0, 50.0], [1.25, -10.0]]);
}

#[test]
fn a_file_cut_anywhere_in_its_data_is_refused() {
    for text in [
        TRIANGLE.to_owned(),
        matrix("UPPER_ROW", "12 13 14\n23 24 34"),
    ] {
        for end in 0..text.find("EOF").unwrap() {
            let refusal = read(&text[..end]).unwrap_err();
            assert_eq!(
                refusal.line,
                text[..end].lines().count().max(1),
                "{refusal:?}"
            );
        }
    }
}

#[test]
fn a_refusal_names_the_line_and_the_cause() {
    let edited = |old, new| TRIANGLE.replace(old, new);
    for (text, line, cause) in [
        (
            edited("TSP", "CVRP"),
            2,
            "TYPE `CVRP` is not supported; these are: TSP, ATSP",
        ),
        (edited("EUC_2D", "XRAY1"), 4, "`XRAY1` is not supported"),
        (edited(": 3", ": 1"), 3, "from 2 to"),
        (
            edited(": 3", ": 9999999"),
            9,
            "only 3 of 9999999 cities before `EOF`",
        ),
        (edited("DIMENSION: 3\n", ""), 4, "needs a DIMENSION"),
        (
            edited("NAME : triangle", "DIMENSION: 4"),
            3,
            "DIMENSION is given twice",
        ),
        (edited("NAME", "<html>"), 1, "expected a TSPLIB keyword"),
        (edited("EOF", "4 1 1"), 9, "more than the 3 cities"),
        (edited("EOF", "FIXED_EDGES_SECTION"), 9, "not supported"),
        (edited("2 30 0", "1 30 0"), 8, "city 1 is already on line 6"),
        (edited("1 0 0", "0 0 0"), 6, "numbered from 1 to 3"),
        (edited("1 0 0", "1 0 0 0"), 6, "2 coordinates"),
        (
            edited("1 0 0", "1 0,5 0"),
            6,
            "expected a number, found `0,5`",
        ),
        (edited("1 0 0", "1 NaN 0"), 6, "expected a number"),
        (edited("1 0 0", "1 1e300 0"), 6, "beyond"),
        (
            matrix("UPPER_ROW", "1 2 3\n4 5 6 7"),
            6,
            "more than the 6 weights",
        ),
        (matrix("UPPER_ROW", "1 2 3\n4 5"), 7, "only 5 of 6 weights"),
        (matrix("UPPER_ROW", "1 2 3.5 4 5 6"), 5, "whole number"),
        (
            matrix("UPPER_ROW", "1 2 3000000000 4 5 6"),
            5,
            "whole number",
        ),
        (matrix("FUNCTION", "1"), 4, "EDGE_WEIGHT_FORMAT"),
        (matrix("SPIRAL", "1"), 3, "FULL_MATRIX"),
    ] {
        let refusal = read(&text).unwrap_err();
        assert!(
            refusal.line == line && refusal.cause.contains(cause),
            "{refusal:?} for {cause}"
        );
    }
}
