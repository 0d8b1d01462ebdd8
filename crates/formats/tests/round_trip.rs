//! Writing and then reading gives back what was written, in every format.

mod seeded;

use std::io::Read;

use ndarray::Array2;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use skewjump_formats::{
    Column, CouplingReader, DrawsReader, PairCount, Source, Values, read_basis, read_matrix,
    read_table,
};

/// How a text is saved.
#[derive(Debug, Clone)]
struct Style {
    separator: &'static str,
    decimal_comma: bool,
    ending: &'static str,
    encoding: &'static str,
    title: &'static str,
}

impl Style {
    fn number(&self, value: f64) -> String {
        let text = format!("{value:?}");
        if self.decimal_comma && self.separator == ";" { text.replace('.', ",") } else { text }
    }

    fn row(&self, cells: impl IntoIterator<Item = String>) -> String {
        cells.into_iter().collect::<Vec<_>>().join(self.separator) + "\n"
    }

    fn save(&self, text: &str) -> Source {
        let text = format!("{}{text}", self.title).replace('\n', self.ending);
        let mut bytes = Vec::new();
        match self.encoding {
            "utf-8" => bytes = text.into(),
            "marked" => bytes = format!("\u{feff}{text}").into(),
            "utf-16" => {
                bytes.extend(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes));
            }
            _ => {
                let level = flate2::Compression::fast();
                flate2::read::GzEncoder::new(text.as_bytes(), level)
                    .read_to_end(&mut bytes)
                    .unwrap();
            }
        }
        Source::from_bytes(format!("{:?}", String::from_utf8_lossy(&bytes)), bytes)
    }
}

prop_compose! {
    fn style()(
        separator in select(&[",", ", ", ";", "\t", " ", "   "][..]),
        decimal_comma: bool,
        ending in select(&["\n", "\r\n", "\r", " \n\n"][..]),
        encoding in select(&["utf-8", "marked", "utf-16", "gzip"][..]),
        title in select(&["", "", "The results of the very first run we made\n\n"][..]),
    ) -> Style {
        Style { separator, decimal_comma, ending, encoding, title }
    }
}

fn number() -> impl Strategy<Value = f64> {
    prop_oneof![
        (-3..4).prop_map(f64::from),
        (-9999..9999).prop_map(|thousandths| f64::from(thousandths) / 1000.0),
        (-1.0..1.0, -200..200).prop_map(|(digits, power): (f64, i32)| digits * 10f64.powi(power)),
    ]
}

fn matrix() -> impl Strategy<Value = Array2<f64>> {
    (2..7usize, 2..6usize).prop_flat_map(|shape @ (rows, columns)| {
        vec(number(), rows * columns)
            .prop_map(move |values| Array2::from_shape_vec(shape, values).unwrap())
    })
}

fn npy(matrix: &Array2<f64>, by_column: bool) -> Vec<u8> {
    let (order, view) = if by_column { ("True", matrix.t()) } else { ("False", matrix.view()) };
    let header =
        format!("{{'descr': '<f8', 'fortran_order': {order}, 'shape': {:?}}}\n", matrix.dim());
    let mut bytes = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    bytes.extend(view.iter().flat_map(|value| value.to_le_bytes()));
    bytes
}

proptest! {
    #![proptest_config(seeded::cases(500))]

    #[test]
    fn delimited_matrices(matrix in matrix(), style in style(), header: bool, names: bool) {
        let name = |name: String| (header && names).then_some(name).into_iter();
        let mut text = String::new();
        if header {
            text += &style.row(name("id".into()).chain((0..matrix.ncols()).map(|j| format!("é{j}"))));
        }
        for (i, row) in matrix.rows().into_iter().enumerate() {
            text += &style.row(name(format!("r{i}")).chain(row.iter().map(|&v| style.number(v))));
        }
        prop_assert_eq!(read_matrix(style.save(&text))?.values, matrix);
    }

    #[test]
    fn marked_matrices(matrix in matrix(), style in style(), by_column: bool) {
        let (rows, columns) = matrix.dim();
        let mut array = format!("%%MatrixMarket matrix array real general\n{rows} {columns}\n");
        array.extend(matrix.t().iter().map(|value| format!("{value:e}\n")));
        let entries = || matrix.indexed_iter().filter(|(_, value)| **value != 0.0);
        let mut sparse = "%%MatrixMarket matrix coordinate real general\n".to_owned();
        sparse += &format!("{rows} {columns} {}\n", entries().count());
        sparse.extend(entries().map(|((i, j), value)| format!("{} {} {value:?}\n", i + 1, j + 1)));
        let lists: Vec<_> = matrix.rows().into_iter().map(|row| row.to_vec()).collect();
        let python = format!("{lists:?}");
        let fplll = python.replace("], ", "]\n").replace(',', "");
        for text in [array, sparse, python, fplll] {
            prop_assert_eq!(&read_basis(style.save(&text))?.vectors, &matrix);
        }
        prop_assert_eq!(read_matrix(Source::from_bytes("in", npy(&matrix, by_column)))?.values, matrix);
    }

    #[test]
    fn tables(rows in vec((number(), "k[a-zü ,;\"#]{0,6}z", any::<bool>()), 2..9), style in style()) {
        let mut text = style.row(["x", "group", "ok"].map(str::to_owned));
        for (x, group, ok) in &rows {
            let group = format!("\"{}\"", group.replace('"', "\"\""));
            text += &style.row([style.number(*x), group, ok.to_string()]);
        }
        let expected = [
            Column::new("x", Values::Numbers(rows.iter().map(|(number, ..)| *number).collect())),
            Column::new("group", Values::Text(rows.iter().map(|(_, group, _)| Some(group.clone())).collect())),
            Column::new("ok", Values::Numbers(rows.iter().map(|&(.., ok)| ok.into()).collect())),
        ];
        prop_assert_eq!(read_table(style.save(&text))?.columns, expected);
    }

    #[test]
    fn draws(chains in matrix(), style in style()) {
        let mut text = style.row(["chain", "draw", "x"].map(str::to_owned));
        for ((draw, chain), &value) in chains.t().indexed_iter() {
            text += &style.row([chain.to_string(), draw.to_string(), style.number(value)]);
        }
        let expected: Vec<_> = chains.rows().into_iter().map(|chain| chain.to_vec()).collect();
        prop_assert_eq!(DrawsReader::default().read([style.save(&text)])?.values, [expected]);
    }

    #[test]
    fn couplings(fields in vec(number(), 5), pairs in vec((0..5u32, 1..5u32, number()), 0..9), style in style()) {
        let pairs: Vec<_> = pairs.into_iter().map(|(i, step, q)| (i, (i + step) % 5, q)).collect();
        let diagonal: Vec<_> = (0..).zip(&fields).map(|(i, &h)| (i, i, h)).collect();
        let (count, all) = (pairs.len(), pairs.len() + 5);
        // The format, its header, its first index, and the factors on a field and on a pair.
        let formats = [
            ("maxcut", format!("5 {count}\n"), 1, 0.0, 1.0),
            ("biqmac", format!("5 {all}\n"), 1, 1.0, 2.0),
            ("orlib", format!("1\n5 {all}\n"), 1, -1.0, -2.0),
            ("qbsolv", format!("p qubo 0 5 5 {count}\n"), 0, 1.0, 1.0),
            ("coo", "# vartype=SPIN\n".to_owned(), 7, 1.0, 1.0),
        ];
        for (format, mut text, first, on_field, on_pair) in formats {
            for &(i, j, q) in pairs.iter().chain(diagonal.iter().filter(|_| format != "maxcut")) {
                text += &style.row([(i + first).to_string(), (j + first).to_string(), style.number(q)]);
            }
            let reader = CouplingReader::new().format(format.parse().ok()).pairs(PairCount::Twice);
            let read = reader.read(style.save(&text))?;
            let linear: Vec<_> = fields.iter().map(|h| on_field * h).collect();
            let quadratic: Vec<_> = pairs.iter().map(|&(i, j, q)| (i, j, on_pair * q)).collect();
            prop_assert_eq!((read.linear, read.quadratic), (linear, quadratic));
        }
    }
}
