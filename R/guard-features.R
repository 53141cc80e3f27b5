# The evidence that a feature is no measurement. Its guards are in guard-study.R.

# Many features that fix the class may be real, as markers of ancestry are. Among counts they are
# genes that one class lacks.
find_leak <- function(study, kind, what, is_many) {
  if (is.null(study$notes$leaks) && !is_delayed(study)) {
    note(study, leaks = call_core(rust_leaks, study, study$p))
  }
  features <- study$notes$leaks[[kind]]
  are_many <- kind == "labels" && length(features) > 3L
  is_found <- length(features) > 0L && are_many == is_many && !(is_many && logs_counts(study$steps))
  if (is_found) c(what, names_in(study, "feature", features), ".")
}

# Whole numbers, each once, under the title of an ID; or in the first column, among measurements.
find_id_feature <- function(seen) {
  study <- seen$study
  if (has_columns(study) && !study$samples_in_columns && study$n >= 10L) {
    titled <- if (is_frame(study)) which(study$feature_names %in% usual_id_titles)
    stored <- stored_positions(study, "features")
    tried <- c(seq_len(min(study$p, 3L)), study$p, if (length(titled)) which(stored %in% titled))
    found <- Filter(function(at) is_id_feature(study, stored, at), unique(tried))
    if (length(found)) c("A feature looks like an ID: ", names_in(study, "feature", found), ".")
  }
}

is_id_feature <- function(study, stored, at) {
  values <- function(at) stored_column(study, stored[[at]])[stored_positions(study, "samples")]
  are_whole <- function(values) all(values == round(values), na.rm = TRUE)
  own <- values(at)
  if (!are_whole(own) || anyDuplicated(own)) {
    return(FALSE)
  }
  is_first <- all(at == 1L, study$n >= 20L, study$p > 3L)
  is_id_title(c(study$feature_names[stored[[at]]], "")[[1L]]) ||
    (is_first && !are_whole(values(2L)))
}

usual_id_titles <- c("id", "ID", "Id", "sample", "Sample", "sample_id", "SampleID", "patient_id")
