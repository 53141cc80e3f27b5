# Containers of several experiments on one table of patients, or of cells.
#
# A view of one has its `experiment`, and `subjects`: the `table`, the `names` of its rows, and the
# `rows` of its own stored samples.

# For each class: the `names` of its experiments and the `usual` one; one `experiment`, as a
# container, a matrix or a list of layers; its `table`; the `subjects` of some `columns`; and the
# experiment's `own_table`.
collections <- list(
  MultiAssayExperiment = list(
    names = names, usual = function(x) NULL, experiment = function(x, name) x[[name]],
    table = function(x) MultiAssayExperiment::colData(x),
    subjects = function(x, name, columns) {
      map <- MultiAssayExperiment::sampleMap(x)
      is_own <- as.character(map$assay) == name
      map$primary[is_own][match(columns, map$colname[is_own])]
    },
    own_table = function(x, name) if (isS4(x[[name]])) sample_table(x[[name]])
  ),
  Seurat = list(
    names = function(x) SeuratObject::Assays(x), usual = function(x) SeuratObject::DefaultAssay(x),
    experiment = function(x, name) seurat_layers(x[[name]]), table = function(x) x[[]],
    subjects = function(x, name, columns) columns, own_table = function(x, name) NULL
  )
)

seurat_layers <- function(assay) {
  layers <- c(counts = "counts", data = "data")
  if (!methods::is(assay, "StdAssay")) {
    return(Filter(function(layer) nrow(layer) > 0L, lapply(layers, methods::slot, object = assay)))
  }
  # Version 5 may keep a layer for each batch, and the earlier ones lack these functions.
  seurat <- function(name, ...) getExportedValue("SeuratObject", name)(...)
  is_split <- !all(seurat("Layers", assay) %in% c(layers, "scale.data"))
  if (is_split) assay <- seurat("JoinLayers", assay)
  lapply(layers[layers %in% seurat("Layers", assay)], function(one) seurat("LayerData", assay, one))
}

# `assay` names an experiment, or an assay within it, or both.
collection_view <- function(x, kind, assay, name, trained) {
  available <- kind$names(x)
  if (is_number(assay)) assay <- available[assay_position(with_names(available, available), assay)]
  is_experiment <- seq_along(assay) == 1L & assay %in% available
  only <- if (length(available) == 1L) available
  trained_on <- intersect(trained[["experiment"]], available)
  if (!any(is_experiment)) require_experiment(trained[["experiment"]], available)
  chosen <- c(assay[is_experiment], trained_on, kind$usual(x), only)
  if (length(chosen) == 0L) assay_position(with_names(available, available), NULL)
  chosen <- chosen[[1L]]
  inner <- if (!all(is_experiment)) assay[!is_experiment]
  experiment <- kind$experiment(x, chosen)
  if (!isS4(experiment) && is.list(experiment) && !is.data.frame(experiment)) {
    view <- layer_view(experiment, inner, name, trained, available, ncol(x[[chosen]]))
  } else if (!is.null(container_kind(experiment))) {
    view <- assay_view(experiment, container_kind(experiment), inner, name, trained[["assay"]])
  } else {
    if (!is.null(inner)) assay_position(with_names(available, available), NULL)
    view <- matrix_view(experiment, name, samples_in_columns = TRUE)
    if (chosen == "counts") view <- revise(view, assay = chosen)
  }
  table <- kind$table(x)
  rows <- match(kind$subjects(x, chosen, view$sample_names), rownames(table))
  subjects <- list(names = rownames(table), rows = rows, table = table)
  revise(view, experiment = chosen, subjects = subjects)
}

require_experiment <- function(trained_on, available) {
  if (length(trained_on) && !trained_on %in% available) {
    abort(
      c(
        "The classifier was trained on the experiment ", quoted(trained_on), ", and `newdata` has ",
        and_list(quoted(available)), "."
      ),
      "Add that experiment. If one of these is the same kind of measurement, name it as `assay`."
    )
  }
}

layer_view <- function(layers, layer, name, trained, experiments, cell_count) {
  if (is.character(layer) && !isTRUE(layer %in% names(layers))) {
    abort(
      c("The data have no assay or layer ", quoted(setdiff(layer, names(layers))[1L]), "."),
      c(
        "Set `assay` to an assay (", toString(quoted(experiments)), "), a layer (",
        toString(quoted(names(layers))), "), or one of each."
      )
    )
  }
  view <- assay_view(layers, list(assays = identity), layer, name, trained[["assay"]])
  if (view$n < cell_count) {
    abort(
      c(
        "The layer ", quoted(view$assay), " has only ", with_commas(view$n), " of the ",
        count_of(cell_count, "cell"), ", as when some of the split layers are not normalised."
      ),
      "Run NormalizeData() on the whole object, or use the layer \"counts\"."
    )
  }
  view
}

# A column of the experiment's own table describes the sample itself, and so comes first.
collection_table <- function(x, kind, view) {
  own <- as.list(kind$own_table(x, view$experiment))
  shared <- as.list(kind$table(x)[view$subjects$rows, , drop = FALSE])
  c(own, shared[!names(shared) %in% names(own)])
}

# The subject of each sample in use; NULL if the container does not say.
subject_names <- function(view) {
  view$subjects$names[view$subjects$rows[given_positions(view, "samples")]]
}

# For each stored sample, which of some unnamed `values` is its subject's; NULL if they go by
# sample.
order_by_subject <- function(values, argument, view) {
  subjects <- view$subjects
  if (NROW(values) != length(subjects$names) || identical(subjects$rows, seq_len(NROW(values)))) {
    return(NULL)
  }
  if (NROW(values) == view$n && !any(vapply(as.list(subjects$table), identical, NA, values))) {
    abort(
      c(
        ticked(argument), " could be in the order of the patients or of the experiment's columns, ",
        "and the two differ."
      ),
      "Give the name of a column, or name the values by patient or by sample."
    )
  }
  subjects$rows
}

# A patient with several samples is a group, unless the user has given groups.
subject_groups <- function(view, rows) {
  subjects <- subject_names(view)[rows]
  if (anyDuplicated(subjects)) {
    title <- view$subjects[["title"]]
    act(c(
      "Keeping each patient's samples together as `groups`",
      if (length(title)) c(", by the column ", quoted(title)), "."
    ))
    list(numbers = match(subjects, unique(subjects)), names = unique(subjects))
  }
}
