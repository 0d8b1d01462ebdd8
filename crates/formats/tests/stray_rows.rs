//! Rows that look like comments, and footers that look like rows.

use skewjump_formats::{Error, Source, Table, read_basis, read_matrix, read_points, read_table};

fn source(text: &str) -> Source {
    Source::from_bytes("in", text)
}

fn table(text: &str) -> Result<Table, Error> {
    read_table(source(text))
}

#[test]
fn a_hash_after_a_tab_is_a_comment_or_a_second_cell() {
    assert_eq!(table("x\ty\n1\t2\n\t# remark\n3\t5\n").unwrap().rows(), 2);
    assert_eq!(table("a\tb\tx\np\tq\t2\n\t#r\t4\ns\tt\t5\n").unwrap().rows(), 3);
}

#[test]
fn a_hash_starts_a_row_if_it_has_the_shape_of_one() {
    let cases = [
        ("tag,x\na,1\n#b,2\n", 2, "read line 3 as data"),
        ("tag;x\n#1;1,5\n#2;2,5\n# of units;7\n", 3, "line 2 and 2 more"),
        ("tag x\n#a 1\nb 2\n# see 3\n", 2, "read line 2 as data"),
        ("#a,1,2\nb,3,4\nc,5,7\n", 3, "read line 1 as data"),
        ("x,y\n1,2\n#3,4\n# 5,6\n7,9\n", 2, "skipped line 3 and 1 more"),
        ("x y\n1 2\n#chain 2\n7 9\n", 2, "skipped line 3"),
    ];
    for (text, rows, note) in cases {
        let table = table(text).unwrap();
        assert_eq!(table.rows(), rows, "{text}");
        assert!(table.notes.concat().contains(note), "{text}: {:?}", table.notes);
    }
    for text in ["tag,x\na,1\n# sold, sadly\nb,2\n# end\n", "x\n1\n# more\n#####\n2\n"] {
        let table = table(text).unwrap();
        assert_eq!((table.rows(), table.notes.len()), (2, 0), "{text}");
    }
    for text in ["x,y\n1,2\n#WERT!,3\n4,5\n", "x,y\n1,2\n#####,3\n4,5\n", "x\n1\n#NV\n4\n"] {
        assert_eq!(table(text).unwrap_err().line(), Some(3), "{text}");
    }
}

/// Two columns of irregular measurements with two decimals, as the `seed`-th stretch of a sequence.
fn measurements(seed: usize, rows: usize) -> Vec<[f64; 2]> {
    let noise = |k: usize| ((k as f64 * 12.9898).sin() * 43_758.545_3).fract().abs();
    let row = |k: usize| {
        [(2e3 + 6e3 * noise(2 * k)).round() / 100.0, (1e3 * noise(2 * k + 1)).round() / 100.0]
    };
    (seed * rows..(seed + 1) * rows).map(row).collect()
}

fn spelled(rows: &[[f64; 2]]) -> String {
    let lines = rows.iter().enumerate().map(|(k, [x, y])| format!("p{k},{x:.2},{y:.2}\n"));
    format!("name,x,y\n{}", lines.collect::<String>())
}

#[test]
fn a_footer_is_caught_whatever_it_is_called() {
    for count in [12, 30, 2000] {
        let rows = measurements(1, count);
        let [x, y] = [0, 1].map(|column| rows.iter().map(|row| row[column]).sum::<f64>());
        let [mean_x, mean_y] = [x, y].map(|sum| sum / count as f64);
        let footers = [
            (format!("Gesamt,{x:.2},{y:.2}"), 1),
            (format!(",{x:.2},"), 1),
            (format!("Moyenne,{mean_x:.2},{mean_y:.2}"), 1),
            (format!("∑,{x:.2},{mean_y}"), 1),
            (format!("least,20,0\nmost,80,10\ntypical,{mean_x},{mean_y}"), 3),
            (format!("Summe,{x:.2},{y:.2}\nrows,{count},{count}"), 1),
        ];
        for (footer, place) in footers {
            let text = spelled(&rows) + &footer;
            for error in [table(&text).err(), read_points(source(&text)).err()] {
                let error = error.unwrap_or_else(|| panic!("{footer} below {count} rows"));
                assert_eq!(error.line(), Some(1 + count + place), "{error}");
                assert!(error.to_string().contains("sum or the average"), "{error}");
            }
        }
    }
}

#[test]
fn a_label_tells_a_footer_below_few_rows() {
    let rows = ",a,b\n0,1.2,3.4\n1,2.5,1.1\n2,4.1,2.2\n";
    for footer in [
        "合計,7.8,6.7",
        "Median,2.5,2.2",
        "whatever,0,6.7",
        "count,3,3\nmean,2.6,2.23\nstd,1.5,1.2",
    ] {
        assert!(table(&format!("{rows}{footer}")).is_err(), "{footer}");
    }
    assert!(table("n,a\nTotal,7.8\np,1.2\nq,2.5\nr,4.1\n").unwrap().notes[0].contains("line 2"));
    assert!(table("rating,height\nAverage,170\nGood,172\nPoor,168\nAverage,170\n").is_ok());
}

#[test]
fn data_are_not_taken_for_a_footer() {
    let (mut refused, mut noted) = (0, 0);
    for seed in 0..3000 {
        let rows = measurements(seed, 4 + seed % 20);
        let whole: Vec<_> = rows.iter().map(|row| row.map(f64::round)).collect();
        for read in [table(&spelled(&rows)), table(&spelled(&whole))] {
            refused += usize::from(read.is_err());
            noted += read.map_or(0, |table| table.notes.len());
        }
    }
    // The stated chances allow 0.6 and 60.
    assert!(refused <= 2 && noted <= 60, "{refused} refused and {noted} noted");

    let designs = ["x,y\n0,0\n10,0\n0,10\n10,10\n", "x,y\n0,0\n0,3.7\n8.3,0\n8.3,3.7\n4.15,1.85\n"];
    for text in designs {
        assert!(read_points(source(text)).unwrap().notes.is_empty(), "{text}");
    }
    let dependent = "113 7 21 5\n9 140 3 77\n31 2 155 8\n153 149 179 90\n";
    assert!(read_matrix(source(dependent)).unwrap().notes[0].contains("sums or averages"));
    assert_eq!(read_basis(source(dependent)).unwrap().vectors.nrows(), 4);
}

#[test]
fn money_in_any_currency_is_no_category() {
    for cells in
        [["₹1", "₹25"], ["R$ 5", "R$ 7"], ["12 CHF", "3 CHF"], ["9 zł", "1 200 zł"], ["5元", "7元"]]
    {
        let table = table(&format!("fee,y\n{},1\n{},2\n", cells[0], cells[1])).unwrap();
        assert_eq!(table.indicators(0).unwrap_err().line(), Some(2), "{cells:?}");
    }
    let doses = table("dose,y\n5 mg,1\n10 mg,2\n").unwrap();
    assert!(doses.indicators(0).is_ok() && doses.notes[0].contains("`5 mg`"));
}
