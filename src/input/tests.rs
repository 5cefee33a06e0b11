//! Tables in each dialect, and those that cannot be read one way only.

use super::{Reading, Records, decode};
use crate::diagnostic::Checked;

fn read(bytes: impl Into<Vec<u8>>) -> Checked<(Vec<String>, Vec<Vec<f64>>)> {
    let records = Records::parse(decode("t.csv", bytes.into())?, Reading::default())?;
    let columns = (0..records.width()).map(|at| Ok(records.numbers(at)?.to_vec()));
    Ok((
        records.header().map_or(Vec::new(), |(names, _)| names.to_vec()),
        columns.collect::<Checked<_>>()?,
    ))
}

#[test]
fn every_dialect_gives_the_clean_table() {
    let clean = "é,b\n1.5,-2\n3,0.25\n";
    let wide = |order: fn(u16) -> [u8; 2], text: &str| {
        text.encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let texts = [
        "\u{FEFF}é,b\r\n1.5,-2\r\n3,0.25",
        "é,b\n\u{FEFF}\n1.5,-2\n\u{FEFF}3,0.25",
        "é,b\r1.5,-2\r3,0.25\r",
        "é;b\n1,5;-2\n3;0,25\n",
        "é\tb\n1,5\t−2\n3\t0,25\n",
        "\"é\",\"b\"\n\"1,5\",-2\n3,\"0,25\"\n",
        " é ,\t\"b\" \n 1.5 ,\t-2\n\n,\n3,\t2.5E-1\u{A0}\n",
        "é,b,,\n1.5,-2,,\n3,0.25,,\n,,,\n",
        "sep=;\né;b\n1.5;-2\n3;0.25\n",
        "é b\n  1.5   -2\n3 0.25 \n",
        "é b\n1,5 -2\n3 0,25\n",
        "# Saved by NumPy\n# é b\n1.5e+00 -2.0e+00\n3.0e+00 2.5e-01\n",
        "Survey\n# a remark\né,b\n1.5,-2\n# another\n3,0.25\n",
        "Survey of 2020\né,b\n1.5,-2\n3,0.25\n",
        "Survey;;\n;;\né;b;\n1,5;-2;\n3;0,25;\n",
        "Heights, weights\n\né,b\n1.5,-2\n3,0.25\n",
        "Heights, weights, 2020\né,b\n1.5,-2\n3,0.25\n",
        "Heights; weights\né,b\n1.5,-2\n3,0.25\n",
        "# a; b\né,b\n# c, d, e\n1.5,-2\n3,0.25\n#\n",
    ];
    let encoded = [
        b"\xE9,b\n1.5,-2\n3,0.25\n".to_vec(),
        wide(u16::to_le_bytes, &format!("\u{FEFF}{clean}")),
        wide(u16::to_le_bytes, clean),
        wide(u16::to_be_bytes, clean),
    ];
    let expected = (vec!["é".into(), "b".into()], vec![vec![1.5, 3.0], vec![-2.0, 0.25]]);
    for bytes in texts.map(Vec::from).into_iter().chain(encoded) {
        assert_eq!(read(bytes.clone()).unwrap(), expected, "{:?}", String::from_utf8_lossy(&bytes));
    }
}

#[test]
fn doubt_is_an_error_that_names_its_cause_and_place() {
    let cases: [(&[u8], &str, &str); 18] = [
        (b"a,b\n1,2\n3,\n", "column `b` has no value", ":3:3"),
        (b"a;b\n1;2\nx;4\n", "`x` in column `a` is not a number", ":3:1"),
        (b"a,b\n1,2\n#N/A,4\n", "`#N/A` in column `a`", ":3:1"),
        (b"NA,2\n3,4\n", "`NA` in column 1", ":1:1"),
        (b"a\tb\n1,234\t2\n", "or one between thousands", ":2:1"),
        (b"a;b\n1,5;1.234\n", "with points and with commas", ":2:1"),
        (b"a\n1,5\n2,25\n", "decimal commas", ":1:1"),
        (b"a,b\n1,5,2,5\n3,1,4,1\n", "the header has 2 fields", ":1:1"),
        (b"a,b\ncm,kg\n1,2\n", "two rows of words", ":2:1"),
        (b"a,b\n1,2\n3,4\n5\n", "this row has 1 fields", ":4:1"),
        (b"a,b\n1,\"x\n2,y\n3,\"z\n", "never closes", ":2:3"),
        (b"a\n\"\"\n2\n", "column `a` has no value", ":2:1"),
        (b"a b\n1   2\n3   NA\n", "a missing value", ":3:5"),
        (b"a\n1 250\n2 500\n", "name the separator", ":2:1"),
        (b"a\n1.5\nTRUE\n", "`TRUE` in column `a`", ":3:1"),
        (b"a,b\n", "no rows", ":1:1"),
        (b"\xC3\xA9,\xE9\n1,2\n", "not UTF-8", ":1:3"),
        (b"PK\x03\x04", "workbook", "t.csv"),
    ];
    for (bytes, cause, place) in cases {
        let message = anstream::adapter::strip_str(&read(bytes).unwrap_err().render()).to_string();
        assert!(message.contains(cause) && message.contains(place), "{message}");
    }
}

#[test]
fn a_file_read_in_pieces_keeps_its_rows_in_order() {
    let rows: String = (0..700_000).map(|row| format!("{row},0.5\n")).collect();
    let (_, columns) = read(format!("a,b\n{rows}")).unwrap();
    assert!(columns[0].iter().copied().eq((0..700_000).map(f64::from)));
    assert!(read(format!("a,b\n{rows}1,x\n")).unwrap_err().render().contains(":700002:3"));
}
