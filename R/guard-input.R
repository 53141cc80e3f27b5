# The guards of how the data were given. The code that reads them has the evidence, and hands it to
# raise_guard().

input_guards <- function() {
  guard <- function(...) new_guard(NULL, ..., stages = "input")
  list(
    unlabelled = guard(" with a missing label.", NULL, class = NA),
    incomplete = guard(".", NULL, class = NA),
    far_values = guard(
      " It is fitted apart from them.", "If it stands for missing, set it to NA."
    ),
    alike_labels = guard(NULL, class = NA, c(
      "They are treated as different classes. If that is a slip, clean them with trimws() and ",
      "tolower()."
    )),
    missing_labels = guard(
      ", but may mean missing.", "If it does, set it to NA, and those samples are left out."
    ),
    long_numbers = guard(
      ", so some may have merged.", "Read such IDs as text, with `colClasses`.", class = NA
    ),
    names = guard(NULL, "Give both the same names. Use unname() only if the order is the same."),
    declared_missing = guard(
      ", since the file declares it so.",
      "If it is a real value, take the declaration off with haven::zap_labels(user_na = TRUE)."
    ),
    assay = guard(NULL, "If that is the right one, name it as `assay`."),
    absent = guard(
      NULL, "They are filled with their medians. For another platform, use adapt_classifier().",
      class = "filled"
    ),
    rare_class = guard(
      " in this fold, so it is never predicted.", "Use folds that are stratified by class."
    ),
    passed_on = guard(
      " went to your function, which has an argument of that name, and did not shape the folds.",
      "To have it do so, give the function as `rule`."
    )
  )
}
