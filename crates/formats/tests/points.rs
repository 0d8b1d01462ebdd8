//! Which columns place points.

use skewjump_formats::{Column, Distance, Error, Matrix, PointReader, Source, Values};

/// A table with this header, in which the first row holds the position of each column.
fn table(header: &str) -> Source {
    let row = |offset: usize| {
        let cells = (0..header.split(',').count())
            .map(|column| (column + offset * (column + 2)).to_string());
        cells.collect::<Vec<_>>().join(",")
    };
    Source::from_bytes(header, format!("{header}\n{}\n{}\n", row(0), row(7)))
}

fn taken(points: &Matrix) -> Vec<usize> {
    points.values.row(0).iter().map(|&position| position as usize).collect()
}

fn pair(first: &str, second: &str, names: &[&str]) -> Result<[Vec<usize>; 2], Error> {
    let reader = PointReader::new().coordinates(names.iter().copied()).distance(Distance::Plane);
    Ok(reader.read_pair(table(first), table(second))?.each_ref().map(taken))
}

#[test]
fn an_identifier_is_no_coordinate() {
    for name in ["site_id", "PointID", "OBJECTID", "Store No.", "customer", "zip", "Kennung"] {
        let points = PointReader::new().read(table(&format!("{name},x,y"))).unwrap();
        assert_eq!(taken(&points), [1, 2], "{name}");
        assert!(points.notes.concat().contains("row labels"), "{name}");
    }
    assert_eq!(taken(&PointReader::new().read(table("a,b,label")).unwrap()), [0, 1]);
    for header in ["x,y", "row,col", "dim1,dim2", "year,rain", "a,b", "id", "humid,temp"] {
        let points = PointReader::new().read(table(header)).unwrap();
        assert!(taken(&points)[0] == 0 && points.notes.is_empty(), "{header}");
    }
}

#[test]
fn named_axes_are_the_coordinates() {
    let read = |header| PointReader::new().read(table(header));
    assert_eq!(taken(&read("population,y,x,rent").unwrap()), [1, 2]);
    for header in ["x,y,t", "x,y,x_err,y_err", "x,y,lat,lon"] {
        assert_eq!(read(header).unwrap_err().flag(), Some("--coordinates"), "{header}");
    }
    assert_eq!(read("lat,lon,population").unwrap_err().flag(), Some("--distance"));
    let on_globe = PointReader::new().distance(Distance::Kilometres).read(table("lng,size,lat"));
    assert_eq!(taken(&on_globe.unwrap()), [2, 0]);
    assert_eq!(
        taken(&PointReader::new().features(true).read(table("carat,x,y")).unwrap()),
        [0, 1, 2]
    );
}

#[test]
fn whole_numbers_that_may_be_labels_are_refused() {
    let read = |text: &str, are_features| {
        PointReader::new().features(are_features).read(Source::from_bytes("in", text))
    };
    let rows = "1,2.5,7\n2,3.1,5\n3,0.2,9\n4,1.1,3\n";
    for header in ["Versuch,mass,span\n", "X,PC1,PC2\n", ""] {
        for are_features in [false, true] {
            let error = read(&format!("{header}{rows}"), are_features).unwrap_err();
            assert_eq!(error.flag(), Some("--coordinates"), "{header}");
        }
    }
    assert_eq!(read(&format!("dim1,dim2,dim3\n{rows}"), false).unwrap().values.ncols(), 3);
    let classes = "a,b,cluster\n.1,.2,1\n.3,.1,2\n.5,.9,1\n.2,.2,2\n";
    assert!(read(classes, false).is_err() && read(classes, true).is_ok());
}

#[test]
fn two_tables_are_paired_by_name() {
    let cases: [(&str, &str, [&[usize]; 2]); 8] = [
        ("lat1,LONDD", "userlon,userlat", [&[0, 1], &[1, 0]]),
        ("x,y,capacity", "demand_kg,Y,X", [&[0, 1], &[2, 1]]),
        ("Lat,Lng", "longitude,latitude", [&[0, 1], &[1, 0]]),
        ("site_x,site_y", "userY,userX", [&[0, 1], &[1, 0]]),
        ("id,x,y", "id,x,y", [&[1, 2], &[1, 2]]),
        ("a,b,rent", "b,a", [&[0, 1], &[1, 0]]),
        ("km,capacity", "km,demand", [&[0], &[0]]),
        ("x,y,z", "x,y", [&[0, 1], &[0, 1]]),
    ];
    for (first, second, expected) in cases {
        assert_eq!(pair(first, second, &[]).unwrap(), expected, "{first} and {second}");
    }
    let [sites, _] = PointReader::new().read_pair(table("x,y,rent"), table("x,y")).unwrap();
    assert_eq!(sites.notes, ["x,y,rent: left `rent` out of the coordinates"]);
}

#[test]
fn ambiguity_is_settled_by_naming_the_coordinates() {
    for (first, second) in [
        ("x,y", "lat,lon"),
        ("x,y", "x,why"),
        ("sx,sy,size", "ux,uy,size"),
        ("a,b,c", "d,e"),
        ("x,y,w", "lon,lat,w"),
        ("x,y,capacity", "lon,lat,demand"),
        ("a,b", "c,d"),
    ] {
        assert_eq!(pair(first, second, &[]).unwrap_err().flag(), Some("--coordinates"), "{second}");
    }
    assert_eq!(pair("x,y", "lat,lon", &["x", "y", "lon", "lat"]).unwrap(), [[0, 1], [1, 0]]);
    assert_eq!(pair("lat,lon", "LONG,latitude", &["lat", "lon"]).unwrap(), [[0, 1], [1, 0]]);
    assert_eq!(pair("x,y", "v,x", &["x", "y", "v", "x"]).unwrap(), [[0, 1], [0, 1]]);
    assert_eq!(pair("x,y", "x,y", &["x", "y", "y", "x"]).unwrap(), [[0, 1], [1, 0]]);
    assert_eq!(pair("a,b,c,d", "d,c,b,a", &["a", "b"]).unwrap(), [[0, 1], [3, 2]]);
    assert_eq!(pair("id,x", "x,id", &["id"]).unwrap(), [[0], [1]]);
    assert!(
        pair("x,y", "x,z", &["x", "y"]).unwrap_err().to_string().contains("1 of the coordinates")
    );
    assert!(pair("x,y", "x,y", &["q"]).unwrap_err().to_string().contains("no column is named `q`"));
}

#[test]
fn only_the_columns_in_use_must_be_sound() {
    let read =
        |sites: &str| PointReader::new().read_pair(Source::from_bytes("in", sites), table("x,y"));
    let [sites, _] = read("land,x,y,rent\nNA,1,2,\nZA,3,4,$5\n").unwrap();
    assert_eq!(sites.row_names.unwrap(), ["NA", "ZA"]);
    for sites in ["x,y\n1,2\n3,\n", "x,y\n1,2\n3,4x\n", "x,y\n1,2 km\n3,4 km\n"] {
        assert!(read(sites).unwrap_err().to_string().contains("column `y`"), "{sites}");
    }
}

#[test]
fn a_frame_is_read_as_its_file_is() {
    let numbers = |name, cells: [f64; 2]| Column::new(name, Values::Numbers(cells.to_vec()));
    let columns =
        vec![numbers("id", [7.0, 9.0]), numbers("x", [0.5, 2.0]), numbers("y", [1.0, 3.0])];
    let from_file =
        PointReader::new().read(Source::from_bytes("in", "id,x,y\n7,0.5,1\n9,2,3\n")).unwrap();
    for index in [None, Some(vec!["0".to_owned(), "1".to_owned()])] {
        assert_eq!(
            PointReader::new().read(Source::from_columns("in", columns.clone(), index)).unwrap(),
            from_file
        );
    }
}
