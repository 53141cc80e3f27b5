# The learner "classif.hdlss". Its class is made only once mlr3 is there.

utils::globalVariables(c("self", "super"))

register_mlr3 <- function() {
  learner <- R6::R6Class(
    "LearnerClassifHdlss", inherit = mlr3::LearnerClassif, parent_env = topenv(),
    public = list(
      initialize = function() {
        super$initialize(
          id = "classif.hdlss", param_set = mlr3_parameters(), packages = "hdlss",
          predict_types = c("response", "prob"), feature_types = c("logical", "integer", "numeric"),
          properties = c("twoclass", "multiclass", "missings", "importance", "selected_features"),
          label = "Classifier for far more features than samples", man = "hdlss::hdlss_engine"
        )
      },
      importance = function() feature_importance(self$model),
      selected_features = function() names(which(feature_importance(self$model) > 0))
    ),
    private = list(
      .train = function(task) train_on_task(task, self$param_set$get_values(tags = "train")),
      .predict = function(task) predict_task(self$model, task, self$predict_type)
    )
  )
  mlr3::mlr_learners$add("classif.hdlss", learner)
}

# Each argument of any rule in the table is a parameter.
mlr3_parameters <- function() {
  count <- function() paradox::p_int(1L, tags = "train")
  typed <- list(
    rule = paradox::p_fct(names(registry$rules), default = "blend", tags = "train"),
    n_features = count(), repeats = count()
  )
  others <- setdiff(unlist(lapply(registry$rules, framework_arguments)), names(typed))
  untyped <- lapply(with_names(others, others), function(name) paradox::p_uty(tags = "train"))
  do.call(paradox::ps, c(typed, untyped))
}

task_features <- function(task, rows = NULL) {
  as_sample_rows(frame_view(task$data(rows, task$feature_names), "task"))
}

train_on_task <- function(task, values) {
  rule <- find_rule(c(values$rule, "blend")[[1L]], "rule")
  arguments <- arguments_for(rule, registry$rules, values[names(values) != "rule"])
  # The inner folds follow the order of the rows, which a resampling shuffles.
  rows <- sort(task$row_ids)
  if ("groups" %in% task$properties && takes_argument(rule, "prepare")) {
    arguments$groups <- task$groups$group[match(rows, task$groups$row_id)]
  }
  fit <- fit_for_framework(rule, task_features(task, rows), task$truth(rows), arguments)
  is_pair <- is_classifier(fit) && length(task$class_names) == 2L
  if (is_pair) with_provenance(fit, positive = task$positive) else fit
}

predict_task <- function(fit, task, type) {
  newdata <- task_features(task)
  if (type == "response") {
    return(list(response = on_framework_threads(predict(fit, newdata, force = TRUE))))
  }
  probabilities <- probabilities_by_level(fit, newdata)
  # mlr3 would break a tie at random.
  response <- factor(fit$levels[max.col(probabilities, "last")], fit$levels)
  list(response = response, prob = probabilities)
}

feature_importance <- function(fit) {
  if (is.null(fit)) abort("No model stored.", "Train the learner first.")
  if (!is_classifier(fit)) abort("This rule does not say how much it leans on each feature.")
  fit <- upgrade(fit)
  shares <- replace(numeric(fit$p), model_features(fit), weight_shares(fit))
  sort(with_names(shares, feature_labels(fit)), decreasing = TRUE)
}
