//! Guessing what a misspelt name was meant to be.

/// No real name is longer, and comparing costs the product of the lengths.
const LONGEST_NAME: usize = 100;

/// The candidate closest to `word`, if any is close: a few typing slips away, or a part of it.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let score = |candidate: &'a str| {
        let other = candidate.to_lowercase();
        let mut pair = [&word, &other];
        pair.sort_by_key(|name| name.len());
        let [short, long] = pair;
        if long.len() > LONGEST_NAME {
            return None;
        }
        let slips = strsim::osa_distance(short, long);
        let close = slips <= (long.chars().count() + 1) / 3;
        let part = short.len() >= 3 && long.contains(short.as_str());
        (close || part).then_some((slips, candidate))
    };
    let scores = candidates.into_iter().filter_map(score);
    scores.min_by_key(|(slips, _)| *slips).map(|(_, name)| name)
}
