/// Colours the variables so that neighbours differ. Going greedily in their order finds a lattice's chequerboard.
pub(crate) fn colours<I: Iterator<Item = usize>>(
    variables: usize,
    neighbours: impl Fn(usize) -> I,
) -> Vec<usize> {
    let mut colours: Vec<usize> = Vec::with_capacity(variables);
    // For each colour, the last variable that found it on a neighbour.
    let mut seen_by: Vec<usize> = Vec::new();
    for variable in 0..variables {
        for neighbour in neighbours(variable).filter(|&other| other < variable) {
            seen_by[colours[neighbour]] = variable;
        }
        colours.push(seen_by.iter().position(|&last| last != variable).unwrap_or_else(|| {
            seen_by.push(usize::MAX);
            seen_by.len() - 1
        }));
    }
    colours
}
