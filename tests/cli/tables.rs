//! Tables as spreadsheets, pandas and R save them.

use crate::support::{DEFINITE, Folder, assert_least_eigenvalue, gzip, pdcert, piped};

/// Of tridiag(-0.5, 2, -0.5) with three rows.
const LEAST: f64 = 2.0 - std::f64::consts::FRAC_1_SQRT_2;

#[test]
fn each_spelling_gives_the_same_matrix() {
    let folder = Folder::new("tables");
    let plain = "2,-0.5,0\n-0.5,2,-0.5\n0,-0.5,2\n";
    let named = ",a,b,c\na,2,-0.5,0\nb,-0.5,2,-0.5\nc,0,-0.5,2\n";
    let german = named.replace(',', ";").replace('.', ",");
    let tables = [
        plain.into(),
        plain.replace(',', " "),
        plain.replace(',', "\t").replace('.', ","),
        plain.replace(',', "  ").replace('.', ","),
        plain.replace(',', ", ").replace('\n', ",\r\n"),
        plain.replace("-0.5", "\"-0,5\""),
        plain.replace("-0.5", "\u{2212}50%"),
        format!("# written by savetxt\n{plain}"),
        format!("a,b,c\n{plain}"),
        format!("0,1,2\n{plain}"),
        named.into(),
        named.replace('\n', ",a remark\n"),
        "a,b,c,name\n2,-0.5,0,a\n-0.5,2,-0.5,b\n0,-0.5,2,c\n".into(),
        named.replace(',', "\t"),
        named.replace(',', " "),
        named.replace('a', "0").replace('b', "1").replace('c', "2"),
        named.replace('a', "0").replace('b', "1").replace('c', "2").replace(',', " "),
        format!("year{named}")
            .replace(",a,", ",2001,")
            .replace("\na", "\n2001")
            .replace('b', "2002")
            .replace('c', "2003"),
        named.replace('a', "\"Smith, J; \"\"jr\"\"\nand son\""),
        format!("Covariances, in EUR\nSamples,250\n,,,\n{named},,,\nSource: our own\n"),
        named.lines().map(|line| format!(",,{line},,\n")).collect(),
        format!("\u{feff}sep=;\r\nKovarianz, 2024\r\n{german}"),
        german,
        "\"V1\" \"V2\" \"V3\"\n\"1\" 2 -0.5 0\n\"2\" -0.5 2 -0.5\n\"3\" 0 -0.5 2\n".into(),
        ",a,b,c\na,2,,\nb,-0.5,2,\nc,0,-0.5,2\n".into(),
        "2\n-0.5 2\n0 -0.5 2\n".into(),
        "2,-0.5,0\n,2,-0.5\n,,2\n".into(),
    ];
    for (k, table) in tables.iter().enumerate() {
        assert_least_eigenvalue(&folder.write(&format!("{k}.csv"), table), LEAST, &[]);
    }
    let utf16: Vec<u8> = format!("\u{feff}{named}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_least_eigenvalue(&folder.write("wide.gz", gzip(utf16)), LEAST, &[]);
    for thousands in [
        "2.000,5;1.000\n1.000;2.000,5\n",
        "\"2,000.5\",\"1,000\"\n\"1,000\",2000.5\n",
        "2 000,5;1 000\n1 000;2000,5",
    ] {
        assert_least_eigenvalue(&folder.write("thousands.csv", thousands), 1000.5, &[]);
    }
}

#[test]
fn what_could_be_two_matrices_is_refused() {
    for (table, cause) in [
        ("1,000;0\n0;2,000\n", "line 1: the table is ambiguous: '1,000' may be 1000 or 1"),
        ("5;1.250\n1.250;5\n", "ambiguous: '1.250' may be 1.25 or 1250"),
        (
            "1.5;0,25\n0,25;1.5\n",
            "line 2: entry (2, 1) is '0,25', which is not a number with a decimal point",
        ),
        (",a,b\nb,1,0.4\na,0.4,2\n", "line 2: row 1 is 'b', but column 1 is 'a'"),
        (",a,b\na,1,\nb,0.4,#DIV/0!\n", "line 3: entry (2, 2) is '#DIV/0!'"),
        (",a,b\na,1,NaN\nb,NaN,1\n", "not finite"),
        ("1,,0\n,1,0\n0,0,1\n", "line 2: entry (2, 1) is empty"),
        (",0.5\n0.5,1\n", "entry (1, 1) is empty"),
        ("-1,x\nx,1\n", "'x'"),
        ("1,0\n0,1\nsecond\n1,2\n2,1\n", "line 3: expected a row of numbers, but found 'second'"),
        ("1,0\n0,1\n1,1\n", "not square, but 3 by 2"),
        ("2 2 2\n1 1 5\n2 2 5\n", "expected a banner"),
        ("nothing\nbut words\n", "line 1: expected a banner or a table"),
        (",a,b\na,1,0.4\nb,0.5,1\n", "(2, 1), for b and a, is 0.5, but (1, 2) is 0.4"),
    ] {
        piped(&["check", "-"], table).assert_refused(&[cause]);
    }
    let j = "0,1,2,3,4,5,6,7\n1,1,1,1,1,1,1,1\n";
    piped(&["check", DEFINITE, "--constraints", "-"], j).assert_refused(&["line 1: the table is ambiguous"]);
}

#[test]
fn heavy_rows_go_by_their_names() {
    let table = ",safe,\u{1b}[2Jgold,oil\u{9b}\nsafe,1,0,0\n\u{1b}[2Jgold,0,1,3\noil\u{9b},0,3,1\n";
    let text = piped(&["check", "-"], table).stdout;
    assert!(text.contains("\\u{1b}[2Jgold (50%)") && text.contains("oil\\u{9b} (50%)"), "{text}");
    let ran = piped(&["check", "-", "--json"], table);
    assert!(!ran.stdout.trim().contains(char::is_control));
    let rows = ran.json()["witness_rows"].as_array().unwrap().clone();
    assert!(rows.iter().any(|row| row["row"] == 3 && row["name"] == "oil\u{9b}"), "{rows:?}");

    let file = Folder::new("names").write("a\u{1b}[31m\n.csv", "1");
    assert!(pdcert(&["check", &file]).stdout.contains("a\\u{1b}[31m\\n.csv: the 1 by 1"));
    pdcert(&["check", "no\u{7}file"]).assert_refused(&["no\\u{7}file"]);
}
