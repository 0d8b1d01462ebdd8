//! Rows that look like comments, and footers that look like rows.

use skewjump_formats::{Error, PointReader, Source, Table, read_basis, read_matrix, read_table};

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
        ("tag,x\na,1\n#b,2\n#b,3\n", 3),
        ("tag,x\na,1\n#2 Main St,2\n\"# b\",3\n", 3),
        ("tag;x\n#1;1,5\n#2;2,5\n# of units;7\n", 3),
        ("x,y\n1,2\n#3,4\n# 5,6\n7,9\n", 2),
        ("x y\n1 2\n#chain 2\n7 9\n", 2),
    ];
    for (text, rows) in cases {
        assert_eq!(table(text).unwrap().rows(), rows, "{text}");
    }
    for text in ["tag,x\na,1\n#b,2\n", "tag x\nb 2\n#a 1\n", "tag,x\na,1\n# b,2\n# b,3\n"] {
        assert_eq!(table(text).unwrap_err().line(), Some(3), "{text}");
    }
    for text in ["tag,x\na,1\n# sold, sadly\nb,2\n# end\n", "x\n1\n# more\n#####\n2\n"] {
        let table = table(text).unwrap();
        assert_eq!((table.rows(), table.notes.len()), (2, 0), "{text}");
    }
    for text in ["x,y\n1,2\n#WERT!,3\n4,5\n", "x,y\n1,2\n#####,3\n4,5\n", "x\n1\n#NV\n4\n"] {
        assert_eq!(table(text).unwrap().numbers(0).unwrap_err().line(), Some(3), "{text}");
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
            (
                format!("count,{count},{count}\nmean,{mean_x},{mean_y}{}", "\nother,1,2".repeat(6)),
                2,
            ),
            (format!("Summe,{x:.2},{y:.2}\nrows,{count},{count}"), 1),
        ];
        for (footer, place) in footers {
            let text = spelled(&rows) + &footer;
            for error in [table(&text).err(), PointReader::new().read(source(&text)).err()] {
                let error = error.unwrap_or_else(|| panic!("{footer} below {count} rows"));
                assert_eq!(error.line(), Some(1 + count + place), "{error}");
                assert!(error.to_string().contains("sum or the average"), "{error}");
            }
        }
    }
}

#[test]
fn one_total_tells_at_either_end() {
    let rows = "a,1200,0.31,12\nb,830,0.52,19\nc,455,0.47,8\nd,990,0.12,25\ne,610,0.66,14\n";
    let (header, total) = ("land,people,rate,age\n", "all,4085,0.39,16.2\n");
    assert_eq!(table(&format!("{header}{rows}{total}")).unwrap_err().line(), Some(7));
    assert_eq!(table(&format!("{header}{total}{rows}")).unwrap_err().line(), Some(2));
    assert!(table("town,x,y\nEly,120,2.5\nUlm,310,4\nAix,250,3.5\nall,680,10\n").is_err());
    let subtotals = "a,1200,31.5\nb,830,52.1\nab,2030,83.6\nc,455,47.2\nd,990,12.4\ncd,1445,59.6\nall,3475,143.2\n";
    assert!(table(&format!("land,people,area\n{subtotals}")).is_err());
    let corners: String = (0..8)
        .map(|k| {
            format!(
                "{},{},{},{}.3\n",
                140 + 41 * (k & 1),
                11 + 9 * (k >> 1 & 1),
                1000 + 1001 * (k >> 2),
                k * k
            )
        })
        .collect();
    assert!(table(&format!("a,b,c,y\n{corners}160.5,15.5,1500.5,99.9\n")).is_ok());
    let doubling: String = (0..17).map(|power| format!("{},{power}.5\n", 1 << power)).collect();
    assert!(table(&format!("size,time\n{doubling}")).is_ok());
}

#[test]
fn data_are_not_taken_for_a_footer() {
    let mut refused = 0;
    for seed in 0..3000 {
        let rows = measurements(seed, 6 + seed % 20);
        let whole: Vec<_> = rows.iter().map(|row| row.map(f64::round)).collect();
        refused += [rows, whole].iter().filter(|rows| table(&spelled(rows)).is_err()).count();
    }
    // Four digits at either end would agree by chance in at most 1.2 of these 6,000 tables.
    assert!(refused <= 2, "{refused} were refused");

    let designs = ["x,y\n0,0\n10,0\n0,10\n10,10\n", "x,y\n0,0\n0,3.7\n8.3,0\n8.3,3.7\n4.15,1.85\n"];
    for text in designs {
        assert!(PointReader::new().read(source(text)).unwrap().notes.is_empty(), "{text}");
    }
    let dependent = "113 7 21\n9 140 3\n31 2 155\n80 91 77\n102 64 99\n335 304 355\n";
    assert_eq!(read_matrix(source(dependent)).unwrap_err().line(), Some(6));
    assert_eq!(read_basis(source(dependent)).unwrap().vectors.nrows(), 6);
}

#[test]
fn a_number_with_a_unit_is_no_category() {
    let column = |cells: [&str; 3]| {
        table(&format!("fee;y\n{};1\n{};2\n{};4\n", cells[0], cells[1], cells[2])).unwrap()
    };
    for cells in [
        ["₹1", "₹25", "-₹3"],
        ["R$ 1", "R$ 25", "R$ -3"],
        ["1 CHF", "25 CHF", "-3 CHF"],
        ["USD 1", "USD 25", "USD -3"],
        ["1,0%", "25,0%", "-3,0%"],
    ] {
        let mut table = column(cells);
        assert_eq!(table.require_clear(0).unwrap_err().flag(), Some("--numeric"), "{cells:?}");
        assert!(table.read_as_numbers(0).unwrap().is_some());
        assert_eq!(table.numbers(0).unwrap(), [1.0, 25.0, -3.0]);
    }
    assert_eq!(column(["1 kg", "2 kg", "300 g"]).read_as_numbers(0).unwrap_err().line(), Some(4));
    for cells in [
        ["1st", "2nd", "3rd"],
        ["G1", "G2", "G7"],
        ["Site 1", "Site 2", "Site 3"],
        ["2WD", "4WD", "2WD"],
        ["1-9", "10-19", "20-29"],
    ] {
        assert!(column(cells).require_clear(0).is_ok(), "{cells:?}");
    }
}
