# A locked workbook of text, numbers and formulas, as the XML of ECMA-376. openxlsx writes files
# that other readers refuse, and does not notice a full disk.

# Only what is marked so is a formula. A user's text stays text, whatever it starts with.
formulas <- function(...) structure(paste0(...), is_formula = TRUE)

# Some `values` down a `column`, which is a number, in one of the `cell_styles`.
new_cells <- function(values, column, row = 2L, style = "plain") {
  places <- paste0(column_letters(column), row - 1L + seq_along(values))
  content <- if (isTRUE(attr(values, "is_formula"))) {
    paste0("><f>", xml_text(values), "</f></c>")
  } else if (is.character(values)) {
    paste0(" t=\"inlineStr\"><is><t xml:space=\"preserve\">", xml_text(values), "</t></is></c>")
  } else {
    ifelse(is.na(values), "/>", sprintf("><v>%.17g</v></c>", pmin(pmax(values, -1e300), 1e300)))
  }
  data.frame(row = row - 1L + seq_along(values), column, xml = paste0(
    "<c r=\"", places, "\" s=\"", match(style, names(cell_styles)) - 1L, "\"", content
  ))
}

# Columns side by side, under their names.
table_cells <- function(table, first = 1L, styles = "plain") {
  columns <- first - 1L + seq_along(table)
  do.call(rbind, unname(c(
    Map(new_cells, names(table), columns, 1L, "heading"), Map(new_cells, table, columns, 2L, styles)
  )))
}

column_letters <- function(numbers) {
  c(LETTERS, t(outer(LETTERS, LETTERS, paste0)))[numbers]
}

# XML cannot hold most control characters, and a workbook spells them as _x0001_.
xml_text <- function(text) {
  text <- gsub("_(?=x[[:xdigit:]]{4}_)", "_x005F_", as_utf8(text), perl = TRUE)
  for (code in c(1:8, 11:31, 65534:65535)) {
    text <- gsub(intToUtf8(code), sprintf("_x%04X_", code), text, fixed = TRUE)
  }
  escaped(text)
}

# Each picks from the fonts, fills and borders of `styles_xml()`.
cell_styles <- c(
  plain = ">", heading = " fontId='1' borderId='1'>", caution = " fontId='2'>",
  answer = " fontId='3'>", probability = " numFmtId='164'>",
  input = " fillId='2' borderId='2' applyProtection='1'><protection locked='0'/>",
  paragraph = " applyAlignment='1'><alignment vertical='top' wrapText='1'/>"
)

styles_xml <- function() {
  font <- function(weight = "", size = 11, colour = "000000") {
    paste0(
      "<font>", weight, "<sz val='", size, "'/><color rgb='FF", colour, "'/><name val='Calibri'/>",
      "</font>"
    )
  }
  sides <- function(...) paste0("<", c(...), " style='thin'/>", collapse = "")
  c(
    "<numFmts><numFmt numFmtId='164' formatCode='0.000'/></numFmts><fonts>", font(), font("<b/>"),
    font(colour = "D55E00"), font("<b/>", 14), "</fonts><fills>",
    paste0("<fill><patternFill patternType='", c("none", "gray125"), "'/></fill>"),
    "<fill><patternFill patternType='solid'><fgColor rgb='FFFFF6D5'/></patternFill></fill></fills>",
    "<borders><border/><border>", sides("bottom"), "</border><border>",
    sides("left", "right", "top", "bottom"), "</border></borders>",
    "<cellStyleXfs><xf/></cellStyleXfs><cellXfs>", paste0("<xf xfId='0'", cell_styles, "</xf>"),
    "</cellXfs><cellStyles><cellStyle name='Normal' xfId='0' builtinId='0'/></cellStyles>"
  )
}

# Without a password: the lock only keeps a slip of the hand from changing the rule.
sheet_xml <- function(cells, widths) {
  cells <- cells[order(cells$row, cells$column), ]
  rows <- vapply(split(cells$xml, cells$row), paste, "", collapse = "")
  at <- seq_along(widths)
  c(
    "<sheetPr><pageSetUpPr fitToPage='1'/></sheetPr><cols>",
    paste0("<col min='", at, "' max='", at, "' width='", widths, "' customWidth='1'/>"),
    "</cols><sheetData>", paste0("<row r='", names(rows), "'>", rows, "</row>"), "</sheetData>",
    "<sheetProtection sheet='1' objects='1' formatColumns='0'/>",
    "<pageSetup orientation='landscape' fitToHeight='0'/>"
  )
}

# `sheets` are named lists of the `cells` and of the first columns' `widths`.
write_xlsx <- function(sheets, path) {
  schema <- function(name) paste0("http://schemas.openxmlformats.org/", name)
  office <- schema("officeDocument/2006/relationships")
  part <- function(root, content, space = "spreadsheetml/2006/main") {
    c(
      paste0("<", root, " xmlns='", schema(space), "' xmlns:r='", office, "'>"), content,
      paste0("</", root, ">")
    )
  }
  links <- function(types, targets) {
    part("Relationships", space = "package/2006/relationships", paste0(
      "<Relationship Id='r", seq_along(types), "' Type='", office, "/", types, "' Target='",
      targets, "'/>"
    ))
  }
  at <- seq_along(sheets)
  types <- c(rep("worksheet", length(at)), "styles")
  files <- c(paste0("worksheets/sheet", at, ".xml"), "styles.xml", "workbook.xml")
  parts <- c(
    list(
      `[Content_Types].xml` = part("Types", space = "package/2006/content-types", c(
        "<Default Extension='xml' ContentType='application/xml'/><Default Extension='rels'",
        "ContentType='application/vnd.openxmlformats-package.relationships+xml'/>",
        paste0(
          "<Override PartName='/xl/", files, "' ContentType='application/vnd.openxmlformats-",
          "officedocument.spreadsheetml.", c(types, "sheet.main"), "+xml'/>"
        )
      )),
      `_rels/.rels` = links("officeDocument", "xl/workbook.xml"),
      `xl/_rels/workbook.xml.rels` = links(types, files[seq_along(types)])
    ),
    stats::setNames(nm = paste0("xl/", files), c(
      lapply(sheets, function(sheet) part("worksheet", do.call(sheet_xml, sheet))),
      list(part("styleSheet", styles_xml()), part("workbook", c(
        "<workbookProtection lockStructure='1'/><sheets>",
        paste0("<sheet name='", names(sheets), "' sheetId='", at, "' r:id='r", at, "'/>"),
        "</sheets><calcPr fullCalcOnLoad='1'/>"
      )))
    ))
  )
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  for (name in names(parts)) {
    dir.create(dirname(file.path(folder, name)), FALSE, recursive = TRUE)
    # Some readers know only double quotes. Those of any text are escaped.
    xml <- c("<?xml version='1.0' encoding='UTF-8' standalone='yes'?>", parts[[name]])
    write_text(chartr("'", "\"", xml), file.path(folder, name))
  }
  zip::zip(file.path(folder, "book.zip"), names(parts), root = folder, include_directories = FALSE)
  stopifnot(
    `it was cut short` = nrow(zip::zip_list(file.path(folder, "book.zip"))) == length(parts)
  )
  write_bytes(
    readBin(file.path(folder, "book.zip"), "raw", file.size(file.path(folder, "book.zip"))), path
  )
}
