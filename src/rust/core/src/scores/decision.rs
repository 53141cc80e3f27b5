//! From scores to classes.

use faer::{MatRef, RowRef};

use crate::numeric::{others, smallest};

/// The class of the lowest score; a tie goes to the last class, as in Aoshima and Yata's (2.2).
pub fn lowest(scores: impl IntoIterator<Item = f64>) -> usize {
    let keep_lower = |best: (usize, f64), next: (usize, f64)| if next.1 <= best.1 { next } else { best };
    scores.into_iter().enumerate().fold((0, f64::INFINITY), keep_lower).0
}

/// How much better a class's score is than the best other; NaN if its score is.
pub fn margin(scores: RowRef<f64>, class: usize) -> f64 {
    smallest(others(class, scores.ncols()).map(|other| scores[other])) - scores[class]
}

/// A threshold may be one sample's own margin, whose class rounding must not decide.
fn reaches(scores: RowRef<f64>, class: usize, threshold: f64) -> bool {
    margin(scores, class) >= threshold - 1e-11 * scores.norm_max()
}

/// Steps 1 to 4 of Aoshima and Yata's MRAC: the first class whose score, less that of every later
/// class, is under their threshold.
fn first_under_thresholds(scores: RowRef<f64>, thresholds: MatRef<f64>) -> usize {
    let classes = scores.ncols();
    (0..classes).find(|&i| (i + 1..classes).all(|j| scores[i] - scores[j] < thresholds[(i, j)])).unwrap_or(classes - 1)
}

/// Each sample's class, or `None` if one of its scores is not finite.
pub fn classify(scores: MatRef<f64>, thresholds: Option<MatRef<f64>>) -> Vec<Option<usize>> {
    let decide = |row: RowRef<f64>| match thresholds {
        Some(thresholds) => first_under_thresholds(row, thresholds),
        None => lowest(row.iter().copied()),
    };
    scores.row_iter().map(|row| row.iter().all(|score| score.is_finite()).then(|| decide(row))).collect()
}

/// As [`classify`], but a sample goes to the `protected` class exactly when its margin reaches `threshold`.
pub fn classify_capped(scores: MatRef<f64>, protected: usize, threshold: f64) -> Vec<Option<usize>> {
    let decide = |row: RowRef<f64>| {
        let rival = |class: usize| if class == protected { f64::INFINITY } else { row[class] };
        if reaches(row, protected, threshold) { protected } else { lowest((0..row.ncols()).map(rival)) }
    };
    scores.row_iter().map(|row| row.is_all_finite().then(|| decide(row))).collect()
}

/// Samples x classes, by columns: whether a class's margin reaches its threshold, or it is the predicted class.
pub fn sets(scores: MatRef<f64>, thresholds: &[f64], predictions: &[Option<usize>]) -> Vec<Option<bool>> {
    let column = |(class, &threshold): (usize, &f64)| {
        let rows = scores.row_iter().zip(predictions);
        rows.map(move |(row, predicted)| {
            predicted.map(|predicted| predicted == class || reaches(row, class, threshold))
        })
    };
    thresholds.iter().enumerate().flat_map(column).collect()
}

#[cfg(test)]
mod tests {
    use faer::{Mat, mat};

    use super::*;

    #[test]
    fn ties_go_to_the_last_class_with_or_without_thresholds() {
        let scores = mat![[1.0, 1.0, 2.0], [0.0, 1.0, 0.0], [0.0, f64::NAN, 1.0]];
        assert_eq!(classify(scores.as_ref(), None), [Some(1), Some(2), None]);
        assert_eq!(classify(scores.as_ref(), Some(Mat::zeros(3, 3).as_ref())), [Some(1), Some(2), None]);
    }
}
